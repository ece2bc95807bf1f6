(* From the table's rows and legs to each robot's next job. *)

(* Gives a robot that is free its next job: the one in its queue, or the trip that leads to it. *)
FUNCTION_BLOCK PlantlinkStarter
VAR_INPUT
    robot : INT;
END_VAR
VAR_IN_OUT
    line : PlantlinkLine;
    layout : PlantlinkLayout;
    active : PlantlinkTable;
    state : PlantlinkState;
    stays : PlantlinkStays;
END_VAR
VAR
    look : PlantlinkLookout;
    steer : PlantlinkPilot;
    take_load : PlantlinkLifter;
    before : PlantlinkJob;
    job : PlantlinkJob;
    upcoming : PlantlinkJob;
    source : INT;
    way : REAL;
    there : BOOL;
END_VAR
VAR CONSTANT
    REHEARSING : INT := 1;
    PLACING : INT := 2;
    CHANGING : INT := 4;
    PARKING : INT := 5;
    SAME_PLACE : REAL := 0.001;             (* as finely as a table holds positions *)
END_VAR
    before := state.robot[robot].job;
    job := state.robot[robot].next_job;
    IF job.source_pool = 0 OR NOT state.robot[robot].queued THEN
        look(robot := robot, active := active, state := state);
        IF look.found THEN                  (* a gantry does not wait for a leg to go across *)
            upcoming := look.job;
            source :=
                PlantlinkSourceOf(job := upcoming, line := line, layout := layout, state := state);
            state.robot[robot].across := line.across[source];
        END_IF;
    END_IF;
    IF NOT state.robot[robot].queued THEN
        state.robot[robot].aimed := TRUE;
        IF NOT look.found OR look.leg_first THEN
            RETURN;
        END_IF;
        job := upcoming;
    END_IF;

    there := FALSE;
    IF job.source_pool > 0 THEN
        job.station := before.station;
        source := PlantlinkSourceOf(job := job, line := line, layout := layout, state := state);
        way := PlantlinkLiftingPosition(station := source, line := line) - before.position;
        there := source = before.station OR (line.travel[1, 1] < 0 AND ABS(way) <= SAME_PLACE
            AND ABS(line.across[source] - before.across) <= SAME_PLACE);
        IF there THEN
            before.station := source;
        END_IF;
    ELSIF state.phase <> PLACING THEN
        there := ABS(job.position - before.position) <= SAME_PLACE;
        job.across := before.across;
    END_IF;

    IF job.is_move AND NOT there THEN       (* a queued move stays in the queue meanwhile *)
        job.is_move := FALSE;
        job.start := before.start + before.duration;
        IF state.phase = CHANGING THEN
            job.start := MAX(job.start, 0);
        END_IF;
    ELSIF NOT state.robot[robot].queued THEN
        RETURN;
    ELSE
        state.robot[robot].queued := FALSE;
        state.robot[robot].aimed := FALSE;
        IF there AND NOT job.is_move THEN
            RETURN;
        END_IF;
    END_IF;

    job.source := before.station;
    job.origin := before.position;
    job.origin_across := before.across;
    IF job.speed <= 0.0 THEN
        job.speed := layout.speed[robot];
        job.acceleration := layout.acceleration[robot];
    END_IF;
    state.robot[robot].job := job;
    IF job.is_move THEN
        take_load(robot := robot, table_id := active.id, line := line, layout := layout,
            state := state, stays := stays);
    END_IF;
    steer(robot := robot, anew := TRUE, line := line, layout := layout, state := state);

    job := state.robot[robot].job;
    IF state.phase = PARKING AND job.start + job.arrival > state.parked_at THEN
        job.position := PlantlinkPlanned(clock := state.parked_at, job := job);
        job.start := job.start + job.departure;
        job.is_move := FALSE;
        job.source_pool := 0;
        job.station := 0;
        state.robot[robot].job := job;
        state.robot[robot].queued := FALSE;
        state.robot[robot].aimed := TRUE;
        steer(robot := robot, anew := TRUE, line := line, layout := layout, state := state);
    END_IF;
    IF state.phase <> REHEARSING THEN
        state.robot[robot].busy := TRUE;
        state.robot[robot].order_number := state.robot[robot].order_number + 1;
    END_IF;
END_FUNCTION_BLOCK

(* Puts the rows and legs whose time has come into their robots' queues, in the order of their
   starts. It stops at one whose robot's queue is taken. *)
FUNCTION_BLOCK PlantlinkDispatcher
VAR_INPUT
    horizon : DINT;                         (* the latest start that is due *)
END_VAR
VAR_IN_OUT
    active : PlantlinkTable;
    state : PlantlinkState;
END_VAR
VAR_OUTPUT
    blocked : BOOL;
END_VAR
VAR
    reader : PlantlinkRowReader;
    look : PlantlinkLookout;
    blank : PlantlinkJob;
    row_start : DINT;
    leg_start : DINT;
    robot : INT;
END_VAR
VAR CONSTANT
    NEVER : DINT := 2147483647;
    TO_NEXT_SOURCE : DINT := 2147483647;
END_VAR
    blocked := FALSE;
    WHILE NOT blocked DO
        row_start := NEVER;
        leg_start := NEVER;
        IF state.row <= state.last_row THEN
            row_start := PlantlinkMs(span := active.start[state.row]);
        END_IF;
        IF state.leg <= state.last_leg THEN
            leg_start := active.leg_start[state.leg];
        END_IF;
        IF MIN(row_start, leg_start) > horizon THEN
            EXIT;
        ELSIF leg_start <= row_start THEN
            robot := active.leg_robot[state.leg];
        ELSE
            robot := active.robot[state.row];
        END_IF;

        blocked := state.robot[robot].queued;
        IF blocked THEN
            state.robot[robot].overrun := state.robot[robot].busy;
        ELSIF leg_start > row_start THEN
            reader(row := state.row, first_slot := state.first_slot,
                cycle_parts := state.cycle_parts, active := active);
            state.robot[robot].next_job := reader.job;
            state.robot[robot].queued := TRUE;
            state.row := state.row + 1;
        ELSE
            state.robot[robot].next_job := blank;
            state.robot[robot].queued := TRUE;
            IF active.leg_to[state.leg] = TO_NEXT_SOURCE THEN
                look(robot := robot, active := active, state := state);
                state.robot[robot].next_job := look.job;
                state.robot[robot].next_job.is_move := FALSE;
                state.robot[robot].queued := look.found;
            ELSE
                state.robot[robot].next_job.position :=
                    DINT_TO_REAL(active.leg_to[state.leg]) / 1000.0;
            END_IF;
            state.robot[robot].next_job.start := leg_start;
            state.leg := state.leg + 1;
        END_IF;
    END_WHILE;
END_FUNCTION_BLOCK
