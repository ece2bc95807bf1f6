(* What happens between two cycles: another, a changeover, a standstill, a start. *)

(* Whether the waiting table is to take over on the loaded line. *)
FUNCTION PlantlinkChangesOver : BOOL
VAR_IN_OUT
    waiting : PlantlinkTable;
    active : PlantlinkTable;
    state : PlantlinkState;
END_VAR
    PlantlinkChangesOver := waiting.change_from = active.id
        AND waiting.change_checksum = active.checksum AND state.given_up <> waiting.id;
END_FUNCTION

(* Makes the waiting table the active one. *)
FUNCTION_BLOCK PlantlinkActivator
VAR_IN_OUT
    line : PlantlinkLine;
    waiting : PlantlinkTable;
    active : PlantlinkTable;
    state : PlantlinkState;
END_VAR
VAR
    any_earlier : BOOL;
    i : INT;
END_VAR
    active := waiting;
    waiting.id := 0;
    FOR i := 1 TO ROBOT_ROOM DO
        state.robot[i].aimed := FALSE;
        state.robot[i].next_job.unsettles := TRUE;
    END_FOR;

    (* Loads in the line may keep the windows for which their tables were made. *)
    any_earlier := FALSE;
    FOR i := 1 TO LOAD_ROOM DO
        any_earlier := any_earlier OR (state.load[i].present AND state.load[i].is_earlier);
        state.load[i].is_earlier := TRUE;
        state.load[i].unsettled := TRUE;
    END_FOR;
    IF NOT any_earlier THEN
        state.earlier := state.at_start;
    END_IF;
    FOR i := 1 TO STEP_ROOM DO
        state.earlier.least[i] := MIN(state.earlier.least[i], state.at_start.least[i]);
        IF MIN(state.earlier.most[i], state.at_start.most[i]) < 0 THEN
            state.earlier.most[i] := -1;
        ELSE
            state.earlier.most[i] := MAX(state.earlier.most[i], state.at_start.most[i]);
        END_IF;
        state.at_start.least[i] := PlantlinkMs(span := line.min_dwell[i]);
        state.at_start.most[i] := line.max_dwell[i];
    END_FOR;
END_FUNCTION_BLOCK

(* Begins a round: the next cycle, the waiting table's changeover, or the way to a standstill. *)
FUNCTION_BLOCK PlantlinkRounds
VAR_INPUT
    confirmed : BOOL;
END_VAR
VAR_IN_OUT
    line : PlantlinkLine;
    layout : PlantlinkLayout;
    waiting : PlantlinkTable;
    active : PlantlinkTable;
    machine : PlantlinkMachine;
    state : PlantlinkState;
END_VAR
VAR
    activate : PlantlinkActivator;
    blank : PlantlinkJob;
    changes_over : BOOL;
    take_over : BOOL;
    is_empty : BOOL;
    too_old : BOOL;
    unsettled : BOOL;
    i : INT;
END_VAR
VAR CONSTANT
    STANDING : INT := 0;
    REHEARSING : INT := 1;
    CYCLING : INT := 3;
    CHANGING : INT := 4;
    PARKING : INT := 5;
    LONG_AGO : DINT := -1000000000;
END_VAR
    state.clock := state.clock - state.round_length;
    state.first_slot := state.next_slot;
    state.review_carriers := TRUE;
    FOR i := 1 TO layout.robot_count DO
        state.robot[i].job.start := MAX(state.robot[i].job.start - state.round_length, LONG_AGO);
        state.robot[i].next_job.start :=
            MAX(state.robot[i].next_job.start - state.round_length, LONG_AGO);
    END_FOR;
    state.cycle := MIN(state.cycle + 1, 1);
    IF state.phase = CHANGING THEN
        state.phase := CYCLING;
        state.cycle := 0;
    END_IF;

    take_over := state.phase = STANDING AND waiting.id <> 0;
    IF state.phase = CYCLING AND waiting.id <> 0 THEN
        is_empty := TRUE;
        too_old := FALSE;
        unsettled := state.cycle < 1;
        FOR i := 1 TO LOAD_ROOM DO
            IF state.load[i].present THEN
                unsettled := unsettled OR state.load[i].unsettled;
                is_empty := is_empty AND state.load[i].number = 0;
                too_old := too_old OR (state.load[i].number <> 0
                    AND state.load[i].slot < state.first_slot - INT_TO_DINT(waiting.change_loads));
            END_IF;
        END_FOR;
        changes_over := PlantlinkChangesOver(waiting := waiting, active := active, state := state);
        IF changes_over AND confirmed AND NOT unsettled THEN
            take_over := NOT too_old;
            IF too_old THEN
                state.given_up := waiting.id;
            END_IF;
        ELSIF is_empty AND NOT changes_over THEN
            state.phase := PARKING;
            state.parked_at := 0;
            FOR i := 1 TO layout.robot_count DO
                IF state.robot[i].busy AND layout.above[i] + layout.below[i] > 0 THEN
                    state.parked_at := MAX(state.parked_at,
                        state.robot[i].job.start + state.robot[i].job.duration);
                END_IF;
            END_FOR;
        END_IF;
    END_IF;

    IF take_over THEN
        activate(line := line, waiting := waiting, active := active, state := state);
    END_IF;
    IF take_over OR state.phase = STANDING THEN
        state.cycle_parts := 0;
        FOR i := 1 TO active.count DO
            IF active.from_step[i] = 0 THEN
                state.cycle_parts := state.cycle_parts + 1;
            END_IF;
        END_FOR;
        FOR i := 1 TO STATION_ROOM DO
            state.out_of_service[i] := FALSE;
        END_FOR;
        FOR i := 1 TO active.unavailable_count DO
            state.out_of_service[active.unavailable[i]] := TRUE;
        END_FOR;
    END_IF;
    IF state.phase = STANDING THEN
        state.phase := REHEARSING;
        state.cycle := -2;
        state.first_slot := -2 * state.cycle_parts;
        FOR i := 1 TO layout.robot_count DO (* one that the table does not use stays where it is *)
            state.robot[i].aimed := FALSE;
            state.robot[i].job := blank;
            state.robot[i].job.position := machine.report[i].position;
            state.robot[i].job.across := machine.report[i].across;
            state.robot[i].across := machine.report[i].across;
        END_FOR;
    ELSIF take_over THEN
        state.phase := CHANGING;
    END_IF;

    IF state.phase = CHANGING THEN
        state.round_length := active.change_length;
        state.row := active.count + 1;
        state.last_row := active.count + active.change_count;
        state.leg := active.leg_count + 1;
        state.last_leg := active.leg_count + active.change_leg_count;
        FOR i := state.row TO state.last_row DO
            IF active.from_step[i] = 0 THEN
                state.next_slot := state.next_slot + 1;
            END_IF;
        END_FOR;
    ELSE
        state.round_length := PlantlinkMs(span := active.cycle);
        state.row := 1;
        state.last_row := active.count;
        state.leg := 1;
        state.last_leg := active.leg_count;
        state.next_slot := state.first_slot + state.cycle_parts;
    END_IF;
    IF state.phase = REHEARSING THEN
        state.clock := state.round_length;
    END_IF;
END_FUNCTION_BLOCK

(* Brings the robots from wherever they stand into the first cycle. It is called when the rehearsal
   is over, and again when they have arrived. *)
FUNCTION_BLOCK PlantlinkPlacer
VAR_IN_OUT
    layout : PlantlinkLayout;
    machine : PlantlinkMachine;
    state : PlantlinkState;
END_VAR
VAR
    job : PlantlinkJob;
    trip : PlantlinkJob;
    blank : PlantlinkJob;
    saved : REAL;                           (* seconds *)
    lead : DINT;
    scan : DINT;
    robot : INT;
END_VAR
VAR CONSTANT
    REHEARSING : INT := 1;
    PLACING : INT := 2;
    CYCLING : INT := 3;
    SAME_PLACE : REAL := 0.001;
END_VAR
    IF state.phase = REHEARSING THEN
        state.phase := PLACING;
        state.clock := 0;
        FOR robot := 1 TO layout.robot_count DO
            job := state.robot[robot].job;
            state.robot[robot].at_zero := job;
            trip := blank;
            trip.station := job.station;
            trip.position := job.position;
            trip.across := state.robot[robot].across;
            IF layout.above[robot] + layout.below[robot] > 0 THEN
                trip.station := 0;
                trip.position := PlantlinkPlanned(clock := state.round_length, job := job);
            END_IF;
            (* Each starts one delay after the robot ahead, to keep clear if that one is late. *)
            trip.start := INT_TO_DINT(layout.below[robot]) * layout.delay[robot];
            IF trip.position > machine.report[robot].position THEN
                trip.start := INT_TO_DINT(layout.above[robot]) * layout.delay[robot];
            END_IF;
            state.robot[robot].next_job := trip;
            state.robot[robot].queued := TRUE;
            state.robot[robot].job := blank;
            state.robot[robot].job.position := machine.report[robot].position;
            state.robot[robot].job.across := machine.report[robot].across;
        END_FOR;
    ELSE
        (* One that the table has under way as a cycle starts sets off in time to arrive with it. *)
        state.phase := CYCLING;
        lead := 0;
        FOR robot := 1 TO layout.robot_count DO
            job := state.robot[robot].at_zero;
            trip := blank;
            trip.origin := state.robot[robot].job.position;
            trip.position := job.position;
            trip.speed := job.speed;
            trip.acceleration := job.acceleration;
            saved := PlantlinkRunTime(job := job) - PlantlinkRunTime(job := trip);
            trip.start := job.start + job.departure + REAL_TO_DINT(saved * 1000.0);
            state.robot[robot].job.start := state.round_length;
            state.robot[robot].job.duration := 0;
            IF ABS(trip.position - trip.origin) > SAME_PLACE THEN
                state.robot[robot].next_job := trip;
                state.robot[robot].queued := TRUE;
                lead := MAX(lead, state.round_length - trip.start);
            END_IF;
        END_FOR;
        scan := MAX(machine.elapsed, 1);    (* so that the table's times fall on scans *)
        state.clock := state.round_length - (lead + scan - 1) / scan * scan;
    END_IF;
END_FUNCTION_BLOCK
