(* Runs the active table. The phases follow each other like this:

   STANDING    the robots are at rest on an empty line, and wait for a table that may start
   REHEARSING  two cycles are played through with no robot moving, to see where a cycle leaves each
   PLACING     the robots go there
   CYCLING     rows and legs are handed out when their time has come
   CHANGING    likewise those of a changeover, from CYCLING and back to it
   PARKING     the line has run out, and the robots come to rest clear of each other

   Call it in every scan, after PlantlinkClock and PlantlinkReceiver and with the robots' latest
   reports. It gives the orders. Motion and every safety interlock are yours. *)
FUNCTION_BLOCK PlantlinkSequencer
VAR_INPUT
    hold : BOOL;                            (* stops the cycle's clock and every robot *)
    feed : BOOL := TRUE;
    remove : UDINT;                         (* the number of a load that was taken off by hand *)
    confirmed : BOOL;                       (* the waiting table may start *)
    tolerance : REAL;                       (* of a position; 0 where robots report none *)
END_VAR
VAR_IN_OUT
    line : PlantlinkLine;
    layout : PlantlinkLayout;
    waiting : PlantlinkTable;
    active : PlantlinkTable;
    state : PlantlinkState;
    stays : PlantlinkStays;
    machine : PlantlinkMachine;
END_VAR
VAR
    put_load : PlantlinkLowerer;
    clear_away : PlantlinkRemover;
    steer : PlantlinkPilot;
    watch : PlantlinkWatch;
    dispatch : PlantlinkDispatcher;
    begin_job : PlantlinkStarter;
    begin_round : PlantlinkRounds;
    place : PlantlinkPlacer;
    instruct : PlantlinkInstructor;
    awake : BOOL;
    horizon : DINT;
    at_rest : BOOL;
    is_due : BOOL;
    must_aim : BOOL;
    again : BOOL;
    passes : INT;
    robot : INT;
END_VAR
VAR CONSTANT
    STANDING : INT := 0;
    REHEARSING : INT := 1;
    PLACING : INT := 2;
    CYCLING : INT := 3;
    CHANGING : INT := 4;
    PARKING : INT := 5;
    MOST_PASSES : INT := 6;                 (* what is still to do then waits for the next scan *)
END_VAR
    IF awake AND state.hold = 0 AND state.phase >= PLACING THEN
        state.clock := MIN(state.clock + MIN(MAX(machine.elapsed, 0), 500000000), 1000000000);
    END_IF;
    awake := TRUE;

    FOR robot := 1 TO layout.robot_count DO
        IF state.robot[robot].busy
            AND machine.report[robot].done = state.robot[robot].order_number THEN
            state.robot[robot].busy := FALSE;
            state.robot[robot].overrun := FALSE;
            IF state.robot[robot].job.entry > 0 THEN
                put_load(entry := state.robot[robot].job.entry, table_id := active.id,
                    state := state, stays := stays);
            END_IF;
        END_IF;
    END_FOR;
    watch(hold := hold, tolerance := tolerance, layout := layout, machine := machine,
        state := state);

    again := TRUE;
    passes := 0;
    WHILE again AND passes < MOST_PASSES DO
        again := FALSE;
        passes := passes + 1;
        state.feeding := feed AND (state.phase = CYCLING OR state.phase = CHANGING)
            AND (waiting.id = 0
                OR PlantlinkChangesOver(waiting := waiting, active := active, state := state));
        clear_away(number := remove, layout := layout, active := active, state := state,
            stays := stays);
        IF state.hold <> 0 THEN
            EXIT;
        END_IF;

        horizon := state.clock;
        IF state.phase = PARKING THEN
            horizon := MIN(state.clock, state.parked_at - 1);
        END_IF;
        IF state.phase <> STANDING THEN
            dispatch(horizon := horizon, active := active, state := state);
        END_IF;
        at_rest := TRUE;
        FOR robot := 1 TO layout.robot_count DO
            IF state.phase = PARKING AND layout.above[robot] + layout.below[robot] = 0 THEN
                state.robot[robot].queued := FALSE;
                state.robot[robot].aimed := TRUE;
            END_IF;
            is_due := state.robot[robot].queued
                AND state.robot[robot].next_job.start <= state.clock;
            must_aim := NOT state.robot[robot].queued AND NOT state.robot[robot].aimed
                AND state.phase <> STANDING AND state.phase <> PLACING;
            IF NOT state.robot[robot].busy AND (is_due OR must_aim) THEN
                begin_job(robot := robot, line := line, layout := layout, active := active,
                    state := state, stays := stays);
                again := again OR NOT state.robot[robot].busy OR dispatch.blocked;
            END_IF;
            at_rest := at_rest AND NOT state.robot[robot].busy AND NOT state.robot[robot].queued;
            IF state.phase = PLACING AND layout.above[robot] + layout.below[robot] > 0 THEN
                at_rest := at_rest
                    AND ABS(machine.report[robot].across - state.robot[robot].across) <= tolerance;
            END_IF;
        END_FOR;

        IF NOT again THEN
            again := TRUE;
            IF state.phase = STANDING THEN
                again := (confirmed AND waiting.id <> 0) OR (active.id <> 0 AND waiting.id = 0);
                IF again THEN
                    begin_round(confirmed := confirmed, line := line, layout := layout,
                        waiting := waiting, active := active, machine := machine, state := state);
                END_IF;
            ELSIF state.phase = PARKING THEN
                again := at_rest AND state.clock >= state.parked_at;
                IF again THEN
                    state.phase := STANDING;
                END_IF;
            ELSIF state.phase = PLACING OR (state.phase = REHEARSING AND state.cycle = -1) THEN
                again := at_rest AND NOT dispatch.blocked;
                IF again THEN
                    place(layout := layout, machine := machine, state := state);
                END_IF;
            ELSIF state.clock >= state.round_length AND NOT dispatch.blocked THEN
                begin_round(confirmed := confirmed, line := line, layout := layout,
                    waiting := waiting, active := active, machine := machine, state := state);
            ELSE
                again := FALSE;
            END_IF;
        END_IF;
    END_WHILE;

    FOR robot := 1 TO layout.robot_count DO
        IF state.robot[robot].busy THEN
            steer(robot := robot, anew := FALSE, line := line, layout := layout, state := state);
        END_IF;
    END_FOR;
    watch(hold := hold, tolerance := tolerance, layout := layout, machine := machine,
        state := state);
    instruct(robot_count := layout.robot_count, state := state, machine := machine);
END_FUNCTION_BLOCK
