(* One robot's jobs: where each leads, how long it takes, and whether the robot keeps up. *)

(* The seconds from rest to rest along the rail. *)
FUNCTION PlantlinkRunTime : REAL
VAR_IN_OUT
    job : PlantlinkJob;
END_VAR
VAR
    distance : REAL;
    peak : REAL;
END_VAR
    distance := ABS(job.position - job.origin);
    PlantlinkRunTime := 0.0;
    IF distance > 0.0 AND job.speed > 0.0 THEN
        PlantlinkRunTime := distance / job.speed;
        IF job.acceleration > 0.0 THEN
            peak := MIN(job.speed, SQRT(distance * job.acceleration));
            PlantlinkRunTime := distance / peak + peak / job.acceleration;
        END_IF;
    END_IF;
END_FUNCTION

(* Where a job has its robot at a time of the cycle's clock. *)
FUNCTION PlantlinkPlanned : REAL
VAR_INPUT
    clock : DINT;
END_VAR
VAR_IN_OUT
    job : PlantlinkJob;
END_VAR
VAR
    gone : REAL;                            (* seconds, like the next two *)
    to_go : REAL;
    speeding_up : REAL;
    covered : REAL;
END_VAR
    gone := DINT_TO_REAL(clock - job.start - job.departure) / 1000.0;
    to_go := PlantlinkRunTime(job := job) - gone;
    speeding_up := 0.0;
    IF job.acceleration > 0.0 THEN
        speeding_up := MIN(job.speed / job.acceleration, (gone + to_go) / 2.0);
    END_IF;
    IF gone <= 0.0 THEN
        covered := 0.0;
    ELSIF to_go <= 0.0 THEN
        covered := ABS(job.position - job.origin);
    ELSIF gone <= speeding_up THEN
        covered := job.acceleration * gone * gone / 2.0;
    ELSIF to_go <= speeding_up THEN
        covered := ABS(job.position - job.origin) - job.acceleration * to_go * to_go / 2.0;
    ELSE
        covered := job.speed * (gone - speeding_up / 2.0);
    END_IF;
    PlantlinkPlanned := job.origin + covered;
    IF job.position < job.origin THEN
        PlantlinkPlanned := job.origin - covered;
    END_IF;
END_FUNCTION

(* Where a robot stands to lift from a station: at a shuttle, that is its exit. *)
FUNCTION PlantlinkLiftingPosition : REAL
VAR_INPUT
    station : INT;
END_VAR
VAR_IN_OUT
    line : PlantlinkLine;
END_VAR
    PlantlinkLiftingPosition := line.position[station];
    IF line.exit_rail[station] > 0 THEN
        PlantlinkLiftingPosition := line.exit_position[station];
    END_IF;
END_FUNCTION

(* The station in which a job's row finds its load or carrier, as far as that is settled.
   For an empty move, the member that job.station names is as good as any. *)
FUNCTION PlantlinkSourceOf : INT
VAR_IN_OUT
    job : PlantlinkJob;
    line : PlantlinkLine;
    layout : PlantlinkLayout;
    state : PlantlinkState;
END_VAR
VAR
    entry : INT;
END_VAR
    PlantlinkSourceOf := PlantlinkMember(pool := job.source_pool, needs_place := FALSE,
        line := line, layout := layout, state := state);
    IF layout.next_member[job.source_pool] > 0 THEN
        IF job.station > 0 AND (job.at_step > 0 OR NOT state.feeding) THEN
            IF layout.pool_of[job.station] = job.source_pool
                AND NOT state.out_of_service[job.station] THEN
                PlantlinkSourceOf := job.station;
            END_IF;
        END_IF;
        entry := PlantlinkEntryOf(slot := job.fetches, state := state);
        IF entry > 0 THEN
            IF state.load[entry].at_step = job.at_step
                AND layout.pool_of[state.load[entry].station] = job.source_pool THEN
                PlantlinkSourceOf := state.load[entry].station;
            END_IF;
        END_IF;
    END_IF;
END_FUNCTION

(* Makes the move of a row, in the round whose first slot is given. *)
FUNCTION_BLOCK PlantlinkRowReader
VAR_INPUT
    row : INT;
    first_slot : DINT;
    cycle_parts : DINT;
END_VAR
VAR_IN_OUT
    active : PlantlinkTable;
END_VAR
VAR_OUTPUT
    job : PlantlinkJob;
END_VAR
    job.is_move := TRUE;
    job.unsettles := row > active.count;
    job.start := PlantlinkMs(span := active.start[row]);
    job.duration := PlantlinkMs(span := active.duration[row]);
    job.source_pool := active.source[row];
    job.target_pool := active.target[row];
    job.recipe := active.recipe[row];
    job.at_step := active.from_step[row];
    job.slot := first_slot - INT_TO_DINT(active.lag[row]) * cycle_parts
        + INT_TO_DINT(active.part[row]);
    job.fetches := job.slot;
    IF job.at_step = 0 THEN
        job.fetches := job.slot - INT_TO_DINT(active.carriers) - INT_TO_DINT(active.reload[row]);
    END_IF;
END_FUNCTION_BLOCK

(* A robot's next move, in the rest of this round or else in the next cycle. *)
FUNCTION_BLOCK PlantlinkLookout
VAR_INPUT
    robot : INT;
END_VAR
VAR_IN_OUT
    active : PlantlinkTable;
    state : PlantlinkState;
END_VAR
VAR_OUTPUT
    found : BOOL;
    leg_first : BOOL;                       (* one of its legs starts before it, or with it *)
    job : PlantlinkJob;
END_VAR
VAR
    reader : PlantlinkRowReader;
    lap : INT;
    first_slot : DINT;
    row : INT;
    last_row : INT;
    leg : INT;
    last_leg : INT;
END_VAR
    found := FALSE;
    leg_first := FALSE;
    first_slot := state.first_slot;
    row := state.row;
    last_row := state.last_row;
    leg := state.leg;
    last_leg := state.last_leg;
    FOR lap := 1 TO 2 DO
        WHILE row <= last_row AND NOT found DO
            found := active.robot[row] = robot;
            IF found THEN
                reader(row := row, first_slot := first_slot, cycle_parts := state.cycle_parts,
                    active := active);
                job := reader.job;
            END_IF;
            row := row + 1;
        END_WHILE;
        WHILE leg <= last_leg AND NOT leg_first DO
            IF found AND active.leg_start[leg] > job.start THEN
                EXIT;
            END_IF;
            leg_first := active.leg_robot[leg] = robot;
            leg := leg + 1;
        END_WHILE;
        IF found THEN
            EXIT;
        END_IF;
        first_slot := state.next_slot;
        row := 1;
        last_row := active.count;
        leg := 1;
        last_leg := active.leg_count;
    END_FOR;
END_FUNCTION_BLOCK

(* Settles where a robot's job ends, and when it arrives. A pool's member can depend on what another
   robot is still doing, so this is called in every scan while the job is under way. *)
FUNCTION_BLOCK PlantlinkPilot
VAR_INPUT
    robot : INT;
    anew : BOOL;                            (* the job has just begun *)
END_VAR
VAR_IN_OUT
    line : PlantlinkLine;
    layout : PlantlinkLayout;
    state : PlantlinkState;
END_VAR
VAR
    job : PlantlinkJob;
    station : INT;
    leaves_line : BOOL;
    seconds : REAL;
    haste : REAL;                           (* above 1 where a measured move beats the speeds *)
END_VAR
    job := state.robot[robot].job;
    station := job.station;
    IF job.is_move THEN
        leaves_line := NOT layout.closed[job.recipe]
            AND job.at_step + 1 >= layout.moves[job.recipe];
        IF anew OR NOT state.robot[robot].may_lower THEN
            station := 0;
        ELSIF state.parts[station] >= line.capacity[station] AND job.entry > 0 THEN
            station := 0;
        END_IF;
        IF station = 0 THEN
            station := PlantlinkMember(pool := job.target_pool, needs_place := NOT leaves_line,
                line := line, layout := layout, state := state);
        END_IF;
        state.robot[robot].may_lower :=
            job.entry = 0 OR leaves_line OR state.parts[station] < line.capacity[station];
    ELSIF job.source_pool > 0 THEN
        station := PlantlinkSourceOf(job := job, line := line, layout := layout, state := state);
    END_IF;
    IF station = job.station AND NOT anew THEN
        RETURN;
    END_IF;

    job.station := station;
    IF job.is_move THEN
        job.position := line.position[station];
        job.across := line.across[station];
        job.departure := PlantlinkMs(span := line.lift[job.source]);
        job.arrival := job.duration - PlantlinkMs(span := line.lower[station]);
        IF job.departure > job.arrival THEN (* a measured move that is shorter: all is travel *)
            job.departure := 0;
            job.arrival := job.duration;
        END_IF;
        job.speed := layout.loaded_speed[robot];
        job.acceleration := layout.acceleration[robot];
        seconds := DINT_TO_REAL(MAX(job.arrival - job.departure, 1)) / 1000.0;
        haste := PlantlinkRunTime(job := job) / seconds;
        haste := MAX(haste, 1.0);
        job.speed := job.speed * haste;
        job.acceleration := job.acceleration * haste * haste;
        IF job.entry > 0 THEN
            state.load[job.entry].station := station;
        END_IF;
    ELSE
        IF job.source_pool > 0 THEN
            job.position := PlantlinkLiftingPosition(station := station, line := line);
            job.across := line.across[station];
        END_IF;
        seconds := PlantlinkRunTime(job := job);
        IF layout.across_speed[robot] > 0.0 AND layout.above[robot] + layout.below[robot] = 0 THEN
            seconds :=
                MAX(seconds, ABS(job.across - job.origin_across) / layout.across_speed[robot]);
        END_IF;
        job.arrival := REAL_TO_DINT(MIN(seconds, 500000.0) * 1000.0);
        IF line.travel[1, 1] >= 0 AND MIN(job.source, station) > 0
            AND MAX(job.source, station) <= TRIP_ROOM THEN
            job.arrival := line.travel[job.source, station];
        END_IF;
        job.departure := 0;
        job.duration := job.arrival;
    END_IF;
    IF job.source_pool > 0 THEN
        state.robot[robot].across := job.across;
    END_IF;
    state.robot[robot].job := job;
END_FUNCTION_BLOCK

(* Finds why the cycle's clock must stand, if it must. So long as it stops for the first robot that
   falls `delay` behind, all of them are within the allowance for which the table was validated. *)
FUNCTION_BLOCK PlantlinkWatch
VAR_INPUT
    hold : BOOL;
    tolerance : REAL;
END_VAR
VAR_IN_OUT
    layout : PlantlinkLayout;
    machine : PlantlinkMachine;
    state : PlantlinkState;
END_VAR
VAR
    job : PlantlinkJob;
    latest : DINT;                          (* the time of the plan that it must have reached *)
    planned : REAL;
    position : REAL;
    lacking : REAL;
    late : BOOL;
    strayed : BOOL;
    robot : INT;
END_VAR
VAR CONSTANT
    CYCLING : INT := 3;
    BY_OPERATOR : INT := 1;
    ROBOT_LATE : INT := 2;
    ROBOT_FAULT : INT := 3;
END_VAR
    state.hold := 0;
    state.hold_robot := 0;
    FOR robot := 1 TO layout.robot_count DO
        late := FALSE;
        position := machine.report[robot].position;
        (* One that was moved by hand would lift at the wrong station, or stand in the way. *)
        strayed := state.phase >= CYCLING AND NOT state.robot[robot].busy AND tolerance > 0.0
            AND ABS(position - state.robot[robot].job.position) > tolerance;
        IF state.robot[robot].busy THEN
            job := state.robot[robot].job;
            latest := state.clock - layout.delay[robot];
            late := state.robot[robot].overrun
                OR (job.is_move AND latest >= job.start + job.duration)
                OR (state.robot[robot].queued AND latest >= state.robot[robot].next_job.start);
            IF layout.above[robot] + layout.below[robot] > 0 THEN
                planned := job.origin;
                lacking := tolerance;
                IF job.is_move AND latest > job.start + job.arrival THEN
                    planned := job.position;
                ELSIF NOT job.is_move AND state.robot[robot].late THEN
                    (* It catches up fully, or the others would stop and go in every other scan. *)
                    planned := PlantlinkPlanned(clock := state.clock, job := job);
                    lacking := tolerance / 2.0;
                ELSIF NOT job.is_move THEN
                    planned := PlantlinkPlanned(clock := latest, job := job);
                END_IF;
                late := late OR (planned > job.origin AND position < planned - lacking)
                    OR (planned < job.origin AND position > planned + lacking);
            END_IF;
        END_IF;
        state.robot[robot].late := late;
        IF (machine.report[robot].fault OR strayed) AND state.hold <> ROBOT_FAULT THEN
            state.hold := ROBOT_FAULT;
            state.hold_robot := robot;
        ELSIF late AND state.hold = 0 THEN
            state.hold := ROBOT_LATE;
            state.hold_robot := robot;
        END_IF;
    END_FOR;
    IF hold AND state.hold <> ROBOT_FAULT THEN
        state.hold := BY_OPERATOR;
        state.hold_robot := 0;
    END_IF;
END_FUNCTION_BLOCK
