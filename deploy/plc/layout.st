(* What the other blocks look up about the line. Its counts never exceed its arrays. *)
TYPE PlantlinkLayout :
STRUCT
    recipe_count : INT;                     (* 0: the line is not known *)
    first_step : ARRAY[1..RECIPE_ROOM] OF INT; (* the index of its step 0 in the arrays by step *)
    moves : ARRAY[1..RECIPE_ROOM] OF INT;
    step_pool : ARRAY[1..STEP_ROOM] OF INT; (* a pool goes by its lowest station *)
    closed : ARRAY[1..RECIPE_ROOM] OF BOOL;
    pool_of : ARRAY[1..STATION_ROOM] OF INT;
    next_member : ARRAY[1..STATION_ROOM] OF INT; (* of the same pool, or 0 *)
    lifting_rail : ARRAY[1..STATION_ROOM] OF INT; (* of a shuttle, that of its exit *)
    robot_count : INT;
    rail : ARRAY[1..ROBOT_ROOM] OF INT;
    above : ARRAY[1..ROBOT_ROOM] OF INT;    (* how many robots there are further up its rail *)
    below : ARRAY[1..ROBOT_ROOM] OF INT;
    speed : ARRAY[1..ROBOT_ROOM] OF REAL;   (* the lowest on its rail, like the next three *)
    loaded_speed : ARRAY[1..ROBOT_ROOM] OF REAL;
    across_speed : ARRAY[1..ROBOT_ROOM] OF REAL;
    acceleration : ARRAY[1..ROBOT_ROOM] OF REAL;
    delay : ARRAY[1..ROBOT_ROOM] OF DINT;   (* the largest on its rail *)
END_STRUCT
END_TYPE

(* The lower of two rates, where 0 means that one is not given. *)
FUNCTION PlantlinkSlower : REAL
VAR_INPUT
    one : REAL;
    other : REAL;
END_VAR
    PlantlinkSlower := one;
    IF one <= 0.0 OR (other > 0.0 AND other < one) THEN
        PlantlinkSlower := other;
    END_IF;
END_FUNCTION

(* Works out the layout. Call it after a restart, and whenever the line has been edited. *)
FUNCTION_BLOCK PlantlinkSurvey
VAR_IN_OUT
    line : PlantlinkLine;
    layout : PlantlinkLayout;
END_VAR
VAR
    stations : INT;
    used : INT;
    i : INT;
    j : INT;
END_VAR
    stations := MIN(line.station_count, STATION_ROOM);
    FOR i := 1 TO stations DO
        layout.pool_of[i] := i;
        layout.next_member[i] := 0;
        layout.lifting_rail[i] := line.station_rail[i];
        IF line.exit_rail[i] > 0 THEN
            layout.lifting_rail[i] := line.exit_rail[i];
        END_IF;
        j := i - 1;
        WHILE j > 0 AND line.pool[i] > 0 DO
            IF line.pool[j] = line.pool[i] THEN
                layout.pool_of[i] := layout.pool_of[j];
                layout.next_member[j] := i;
                EXIT;
            END_IF;
            j := j - 1;
        END_WHILE;
    END_FOR;
    FOR i := 1 TO STEP_ROOM DO
        layout.step_pool[i] := 0;
        IF line.step_station[i] >= 1 AND line.step_station[i] <= stations THEN
            layout.step_pool[i] := layout.pool_of[line.step_station[i]];
        END_IF;
    END_FOR;

    layout.recipe_count := MIN(MAX(line.recipe_count, 1), RECIPE_ROOM);
    used := 0;
    FOR i := 1 TO layout.recipe_count DO
        j := line.step_count;
        IF line.recipe_count > 0 THEN
            j := line.recipe_steps[i];
        END_IF;
        j := MIN(MAX(j, 0), STEP_ROOM - used);
        layout.first_step[i] := MIN(used + 1, STEP_ROOM);
        layout.moves[i] := MAX(j - 1, 0);
        used := used + j;
        layout.closed[i] := layout.step_pool[layout.first_step[i]] = layout.step_pool[MAX(used, 1)];
    END_FOR;

    layout.robot_count := MIN(MAX(line.robot_count, 1), ROBOT_ROOM);
    FOR i := 1 TO layout.robot_count DO
        layout.rail[i] := line.robot_rail[i];
        layout.above[i] := 0;
        layout.below[i] := 0;
        layout.speed[i] := 0.0;
        layout.loaded_speed[i] := 0.0;
        layout.across_speed[i] := 0.0;
        layout.acceleration[i] := 0.0;
        layout.delay[i] := 0;
        FOR j := 1 TO layout.robot_count DO
            IF line.robot_rail[j] = line.robot_rail[i] THEN
                IF j > i THEN
                    layout.above[i] := layout.above[i] + 1;
                ELSIF j < i THEN
                    layout.below[i] := layout.below[i] + 1;
                END_IF;
                layout.speed[i] :=
                    PlantlinkSlower(one := layout.speed[i], other := line.robot_speed[j]);
                IF line.robot_loaded_speed[j] > 0.0 THEN
                    layout.loaded_speed[i] := PlantlinkSlower(one := layout.loaded_speed[i],
                        other := line.robot_loaded_speed[j]);
                ELSE
                    layout.loaded_speed[i] := PlantlinkSlower(one := layout.loaded_speed[i],
                        other := line.robot_speed[j]);
                END_IF;
                layout.across_speed[i] := PlantlinkSlower(one := layout.across_speed[i],
                    other := line.robot_across_speed[j]);
                layout.acceleration[i] := PlantlinkSlower(one := layout.acceleration[i],
                    other := line.robot_acceleration[j]);
                layout.delay[i] := MAX(layout.delay[i], line.robot_delay[j]);
            END_IF;
        END_FOR;
    END_FOR;
    IF line.robot_count <= 0 THEN
        layout.rail[1] := layout.lifting_rail[1];
        layout.speed[1] := line.speed;
        layout.loaded_speed[1] := line.speed;
        IF line.loaded_speed > 0.0 THEN
            layout.loaded_speed[1] := line.loaded_speed;
        END_IF;
        layout.acceleration[1] := line.acceleration;
        layout.delay[1] := PlantlinkMs(span := line.delay);
    END_IF;
END_FUNCTION_BLOCK
