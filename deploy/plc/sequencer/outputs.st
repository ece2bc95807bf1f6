(* What the sequencer's state tells the machine, and the operator's page. *)

FUNCTION_BLOCK PlantlinkInstructor
VAR_INPUT
    robot_count : INT;
END_VAR
VAR_IN_OUT
    state : PlantlinkState;
    machine : PlantlinkMachine;
END_VAR
VAR
    job : PlantlinkJob;
    order : PlantlinkOrder;
    blank : PlantlinkOrder;
    robot : INT;
END_VAR
VAR CONSTANT
    REHEARSING : INT := 1;
    ROBOT_LATE : INT := 2;
END_VAR
    machine.fresh_carriers := state.fresh_carriers;
    machine.spare_carriers := state.spare_carriers;
    FOR robot := 1 TO robot_count DO
        order := blank;
        order.enable := state.phase > REHEARSING
            AND (state.hold = 0 OR (state.hold = ROBOT_LATE AND state.robot[robot].late));
        order.across := state.robot[robot].across;
        IF state.robot[robot].busy THEN
            job := state.robot[robot].job;
            order.number := state.robot[robot].order_number;
            order.source := job.source;
            order.station := job.station;
            order.position := job.position;
            order.speed := job.speed;
            order.acceleration := job.acceleration;
            order.leave_in := MAX(job.start + job.departure - state.clock, 0);
            order.arrive_in := job.start + job.arrival - state.clock;
            IF job.is_move THEN
                order.done_in := MAX(job.start + job.duration - state.clock, 0);
            END_IF;
            IF job.entry > 0 THEN
                order.lift := TRUE;
                order.lower := state.robot[robot].may_lower;
                order.load := state.load[job.entry].number;
                order.recipe := job.recipe;
            END_IF;
        END_IF;
        machine.order[robot] := order;
    END_FOR;
END_FUNCTION_BLOCK

(* Fills live, robots and loads. Call it after the sequencer. *)
FUNCTION_BLOCK PlantlinkPublisher
VAR_INPUT
    robot_count : INT;
END_VAR
VAR_IN_OUT
    waiting : PlantlinkTable;
    active : PlantlinkTable;
    state : PlantlinkState;
    machine : PlantlinkMachine;
    live : PlantlinkLive;
    robots : PlantlinkRobots;
    loads : PlantlinkLoads;
END_VAR
VAR
    i : INT;
END_VAR
VAR CONSTANT
    REHEARSING : INT := 1;
    CYCLING : INT := 3;
    CHANGING : INT := 4;
END_VAR
    IF state.phase = CHANGING THEN
        live.phase := 3;
    ELSIF waiting.id <> 0 AND (state.phase <> CYCLING
        OR NOT PlantlinkChangesOver(waiting := waiting, active := active, state := state)) THEN
        live.phase := 2;
    ELSIF active.id <> 0 THEN
        live.phase := 1;
    ELSE
        live.phase := 0;
    END_IF;
    live.remaining := 0;
    live.next_slot := 0;
    IF state.phase = CYCLING OR state.phase = CHANGING THEN
        live.remaining := MAX(state.round_length - state.clock, 0);
        live.next_slot := state.next_slot;
    END_IF;
    live.hold := state.hold;
    live.hold_robot := state.hold_robot;
    live.finished := state.finished;
    live.scrapped := state.scrapped;
    FOR i := 1 TO STATION_ROOM DO
        live.parts[i] := state.parts[i];
    END_FOR;

    robots.count := robot_count;
    FOR i := 1 TO robot_count DO
        robots.position[i] := machine.report[i].position;
        robots.across[i] := machine.report[i].across;
        robots.load[i] := machine.order[i].load;
        IF state.phase <> REHEARSING THEN
            robots.source[i] := state.robot[i].job.source;
            robots.target[i] := state.robot[i].job.station;
        END_IF;
    END_FOR;
    IF robots.target[1] > 0 THEN            (* these two have no value for "unknown" *)
        live.robot_target := robots.target[1];
    END_IF;
    live.robot_target := MAX(live.robot_target, 1);
    live.robot_source := live.robot_target;
    IF robots.source[1] > 0 THEN
        live.robot_source := robots.source[1];
    END_IF;
    live.robot_loaded := robots.load[1] <> 0;
    live.robot_progress := 1.0;
    IF state.robot[1].busy AND state.robot[1].job.duration > 0 THEN
        live.robot_progress := MIN(DINT_TO_REAL(MAX(state.clock - state.robot[1].job.start, 0))
            / DINT_TO_REAL(state.robot[1].job.duration), 1.0);
    END_IF;

    loads.count := LOAD_ROOM;
    FOR i := 1 TO LOAD_ROOM DO
        IF state.load[i].present AND state.load[i].number <> 0 THEN
            loads.number[i] := state.load[i].number;
            loads.slot[i] := state.load[i].slot;
            loads.recipe[i] := state.load[i].recipe;
            loads.dwell[i] := state.load[i].dwell;
            IF state.load[i].carried THEN
                loads.at_step[i] := state.load[i].left_step;
                loads.station[i] := 0;
            ELSE
                loads.at_step[i] := state.load[i].at_step;
                loads.station[i] := state.load[i].station;
            END_IF;
        ELSE
            loads.number[i] := 0;
        END_IF;
    END_FOR;
END_FUNCTION_BLOCK
