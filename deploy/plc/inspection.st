(* Whether the robots could run a table at all. Call it for each entry in turn, numbered as for
   PlantlinkCrcEntry: after the last, `sound` is the answer. The counts must be within the arrays.
   Each check counts on those before it, and none looks at more than one row. *)
FUNCTION_BLOCK PlantlinkInspector
VAR_INPUT
    entry : INT;
    station_count : INT;
    resolution : DINT;                      (* ms, at least 1 *)
END_VAR
VAR_IN_OUT
    table : PlantlinkTable;
    layout : PlantlinkLayout;
END_VAR
VAR_OUTPUT
    sound : BOOL;
END_VAR
VAR
    stamp : UDINT;                          (* marks what was seen in this table *)
    out_of_service : ARRAY[1..STATION_ROOM] OF UDINT;
    part_seen : ARRAY[1..ROW_ROOM] OF UDINT;
    part_recipe : ARRAY[1..ROW_ROOM] OF INT;
    part_offset : ARRAY[1..ROW_ROOM] OF INT; (* of its moves in move_seen *)
    move_seen : ARRAY[1..ROW_ROOM] OF UDINT;
    feed_seen : ARRAY[1..ROW_ROOM] OF UDINT; (* in the changeover *)
    placed : ARRAY[1..ROBOT_ROOM] OF BOOL;  (* it has a row or a leg in the cycle *)
    last_move : ARRAY[1..ROBOT_ROOM] OF DINT; (* its start; LONGEST if there is always another *)
    parts : INT;
    highest_part : INT;
    feeds : INT;
    highest_feed : INT;
    moves : INT;
    closed : BOOL;
    leg : INT;
    in_cycle : BOOL;
    earliest : DINT;
    span : DINT;
    start : DINT;
    robot : INT;
    recipe : INT;
    part : INT;
    at_step : INT;
    station : INT;
    i : INT;
END_VAR
VAR CONSTANT
    LONGEST : DINT := 500000000;            (* ms: sums of a few such times still fit a DINT *)
    TO_NEXT_SOURCE : DINT := 2147483647;
END_VAR
    IF entry = 0 THEN
        stamp := stamp + 1;
        parts := 0;
        highest_part := 0;
        feeds := 0;
        highest_feed := 0;
        moves := 0;
        closed := FALSE;
        FOR robot := 1 TO ROBOT_ROOM DO
            placed[robot] := FALSE;
            last_move[robot] := -1;
        END_FOR;
        span := PlantlinkMs(span := table.cycle);
        sound := table.from_step[1] = 0 AND table.part[1] = 0
            AND PlantlinkMs(span := table.start[1]) = 0
            AND span <= LONGEST AND span MOD resolution = 0
            AND table.change_length >= 0 AND table.change_length <= LONGEST
            AND table.change_length MOD resolution = 0
            AND table.carriers >= 0;
        FOR i := 1 TO table.unavailable_count DO
            sound := sound AND table.unavailable[i] >= 1 AND table.unavailable[i] <= station_count;
            IF sound THEN
                out_of_service[table.unavailable[i]] := stamp;
            END_IF;
        END_FOR;
    END_IF;

    leg := entry - table.count - table.change_count;
    IF sound AND entry > 0 AND leg <= table.leg_count + table.change_leg_count THEN
        IF entry = 1 OR entry = table.count + 1 OR leg = 1 OR leg = table.leg_count + 1 THEN
            earliest := 0;
        END_IF;
        IF leg > 0 THEN
            in_cycle := leg <= table.leg_count;
            start := table.leg_start[leg];
            robot := table.leg_robot[leg];
        ELSE
            in_cycle := entry <= table.count;
            start := PlantlinkMs(span := table.start[entry]);
            robot := table.robot[entry];
        END_IF;
        span := table.change_length;
        IF in_cycle THEN
            span := PlantlinkMs(span := table.cycle);
        END_IF;
        sound := start >= earliest AND start < span AND start MOD resolution = 0
            AND robot >= 1 AND robot <= layout.robot_count;
        earliest := start;
        IF sound THEN
            placed[robot] := placed[robot] OR in_cycle;
        END_IF;
        IF sound AND leg > 0 THEN
            sound := layout.above[robot] + layout.below[robot] > 0
                AND (table.leg_to[leg] <> TO_NEXT_SOURCE OR last_move[robot] = LONGEST
                    OR (last_move[robot] >= start AND NOT in_cycle));
        END_IF;
    END_IF;

    IF sound AND entry > 0 AND leg <= 0 THEN
        last_move[robot] := MAX(last_move[robot], start);
        IF in_cycle THEN
            last_move[robot] := LONGEST;
        END_IF;
        recipe := table.recipe[entry];
        at_step := table.from_step[entry];
        span := PlantlinkMs(span := table.duration[entry]);
        sound := span > 0 AND span <= LONGEST AND span MOD resolution = 0 AND table.lag[entry] >= 0
            AND recipe >= 1 AND recipe <= layout.recipe_count
            AND table.source[entry] >= 1 AND table.source[entry] <= station_count
            AND table.target[entry] >= 1 AND table.target[entry] <= station_count;
        IF sound THEN
            sound := at_step >= 0 AND at_step < layout.moves[recipe];
        END_IF;
        IF sound THEN
            sound := table.source[entry] = layout.step_pool[layout.first_step[recipe] + at_step]
                AND table.target[entry] = layout.step_pool[layout.first_step[recipe] + at_step + 1]
                AND layout.rail[robot] = layout.lifting_rail[table.source[entry]]
                AND (at_step > 0 OR (table.lag[entry] = 0
                    AND (table.reload[entry] > -table.carriers OR NOT layout.closed[recipe])));
            closed := closed OR (in_cycle AND layout.closed[recipe]);
            (* A station in service must take the load, and at step 0 one must give it. *)
            station := table.target[entry];
            FOR i := MIN(at_step, 1) TO 1 DO
                WHILE station > 0 AND out_of_service[MAX(station, 1)] = stamp DO
                    station := layout.next_member[station];
                END_WHILE;
                sound := sound AND station > 0;
                station := table.source[entry];
            END_FOR;
        END_IF;

        IF in_cycle OR at_step = 0 THEN
            sound := sound AND table.part[entry] >= 0 AND table.part[entry] < ROW_ROOM;
            part := MIN(table.part[entry], ROW_ROOM) + 1;
        END_IF;
        IF sound AND in_cycle THEN
            IF part_seen[part] <> stamp THEN
                part_seen[part] := stamp;
                part_recipe[part] := recipe;
                part_offset[part] := moves;
                moves := moves + layout.moves[recipe];
                parts := parts + 1;
                highest_part := MAX(highest_part, part);
            END_IF;
            (* Distinct moves, of parts that have no more than there are rows: none is missing. *)
            sound := part_recipe[part] = recipe AND moves <= table.count;
            IF sound THEN
                sound := move_seen[part_offset[part] + at_step + 1] <> stamp;
                move_seen[part_offset[part] + at_step + 1] := stamp;
            END_IF;
        ELSIF sound AND at_step = 0 THEN
            sound := feed_seen[part] <> stamp;
            feed_seen[part] := stamp;
            feeds := feeds + 1;
            highest_feed := MAX(highest_feed, part);
        END_IF;
    END_IF;

    IF entry = PlantlinkEntries(table := table) THEN
        sound := sound AND highest_part = parts AND highest_feed = feeds
            AND (table.carriers > 0) = closed;
        FOR robot := 1 TO layout.robot_count DO
            sound := sound AND (placed[robot] OR layout.above[robot] + layout.below[robot] = 0);
        END_FOR;
    END_IF;
END_FUNCTION_BLOCK
