(* The loads and carriers in the line: where each is, for how long, and the record of every stay. *)

(* The entry of the load or carrier of a slot, or 0. *)
FUNCTION PlantlinkEntryOf : INT
VAR_INPUT
    slot : DINT;
END_VAR
VAR_IN_OUT
    state : PlantlinkState;
END_VAR
VAR
    entry : INT;
END_VAR
    PlantlinkEntryOf := 0;
    FOR entry := 1 TO LOAD_ROOM DO
        IF state.load[entry].present AND state.load[entry].slot = slot THEN
            PlantlinkEntryOf := entry;
            EXIT;
        END_IF;
    END_FOR;
END_FUNCTION

(* A pool's lowest member in service. With needs_place, the lowest of them that has a free place,
   if any has. *)
FUNCTION PlantlinkMember : INT
VAR_INPUT
    pool : INT;
    needs_place : BOOL;
END_VAR
VAR_IN_OUT
    line : PlantlinkLine;
    layout : PlantlinkLayout;
    state : PlantlinkState;
END_VAR
VAR
    station : INT;
    found : BOOL;
END_VAR
    PlantlinkMember := pool;
    found := FALSE;
    station := pool;
    WHILE station > 0 DO
        IF NOT state.out_of_service[station] THEN
            IF NOT needs_place OR state.parts[station] < line.capacity[station] THEN
                PlantlinkMember := station;
                EXIT;
            ELSIF NOT found THEN
                PlantlinkMember := station;
                found := TRUE;
            END_IF;
        END_IF;
        station := layout.next_member[station];
    END_WHILE;
END_FUNCTION

(* Time as the baths know it. It runs on while the line is held, and while the controller stands:
   a leap of the real-time clock counts as such a stop. Call it first in every scan. *)
FUNCTION_BLOCK PlantlinkClock
VAR_INPUT
    elapsed : DINT;
    unix_time : UDINT;
END_VAR
VAR_IN_OUT
    state : PlantlinkState;
    stays : PlantlinkStays;
END_VAR
VAR
    leap : UDINT;
    passed : DINT;
    entry : INT;
END_VAR
VAR CONSTANT
    LONGEST : DINT := 1000000000;           (* ms: a dwell is counted no further *)
END_VAR
    passed := MIN(MAX(elapsed, 0), LONGEST);
    leap := MAX(unix_time, state.unix_time) - state.unix_time;
    IF state.unix_time > 0 AND leap > DINT_TO_UDINT(passed / 1000) + 1 THEN
        stays.clock := stays.clock + leap;
        passed := UDINT_TO_DINT(MIN(leap, 1000000)) * 1000;
    ELSE
        stays.clock := stays.clock + DINT_TO_UDINT((state.milliseconds + passed) / 1000);
        state.milliseconds := (state.milliseconds + passed) MOD 1000;
    END_IF;
    IF unix_time > 0 THEN                   (* it may take some scans to read after a restart *)
        state.unix_time := unix_time;
    END_IF;
    FOR entry := 1 TO LOAD_ROOM DO
        IF state.load[entry].present AND NOT state.load[entry].carried THEN
            state.load[entry].dwell := MIN(state.load[entry].dwell + passed, LONGEST);
        END_IF;
    END_FOR;
END_FUNCTION_BLOCK

(* Ends a load's stay: judges it, and adds its record. *)
FUNCTION_BLOCK PlantlinkRecorder
VAR_INPUT
    entry : INT;
    least : DINT;
    most : DINT;                            (* -1 for none *)
    ending : INT;
    table_id : UDINT;
END_VAR
VAR_IN_OUT
    state : PlantlinkState;
    stays : PlantlinkStays;
END_VAR
VAR
    load : PlantlinkLoad;
    crc : DWORD;
    i : DINT;
END_VAR
VAR CONSTANT
    REMOVED : INT := 2;
END_VAR
    load := state.load[entry];
    IF NOT load.spoiled
        AND (load.dwell < least OR (most >= 0 AND load.dwell > most) OR ending = REMOVED) THEN
        state.load[entry].spoiled := TRUE;
        state.scrapped := state.scrapped + 1;
    END_IF;

    i := UDINT_TO_DINT(stays.newest MOD STAY_ROOM) + 1;
    stays.load[i] := load.number;
    stays.recipe[i] := load.recipe;
    stays.at_step[i] := load.at_step;
    stays.station[i] := load.station;
    stays.out_at[i] := stays.clock;
    stays.dwell[i] := load.dwell;
    stays.min_dwell[i] := least;
    stays.max_dwell[i] := MAX(most, -1);
    stays.table_id[i] := table_id;
    stays.ending[i] := ending;
    crc := PlantlinkCrc(crc := 16#FFFFFFFF, data := UDINT_TO_DWORD(stays.newest + 1));
    crc := PlantlinkCrc(crc := crc, data := UDINT_TO_DWORD(load.number));
    crc := PlantlinkCrcInt(crc := crc, data := load.recipe);
    crc := PlantlinkCrcInt(crc := crc, data := load.at_step);
    crc := PlantlinkCrcInt(crc := crc, data := load.station);
    crc := PlantlinkCrc(crc := crc, data := UDINT_TO_DWORD(stays.clock));
    crc := PlantlinkCrc(crc := crc, data := DINT_TO_DWORD(load.dwell));
    crc := PlantlinkCrc(crc := crc, data := DINT_TO_DWORD(least));
    crc := PlantlinkCrc(crc := crc, data := DINT_TO_DWORD(stays.max_dwell[i]));
    crc := PlantlinkCrc(crc := crc, data := UDINT_TO_DWORD(table_id));
    crc := PlantlinkCrcInt(crc := crc, data := ending);
    stays.check[i] := PlantlinkCrcEnd(crc := crc);
    stays.newest := stays.newest + 1;
END_FUNCTION_BLOCK

(* At the start of a robot's move: it takes the row's load, feeds a new one, or goes empty. *)
FUNCTION_BLOCK PlantlinkLifter
VAR_INPUT
    robot : INT;
    table_id : UDINT;
END_VAR
VAR_IN_OUT
    line : PlantlinkLine;
    layout : PlantlinkLayout;
    state : PlantlinkState;
    stays : PlantlinkStays;
END_VAR
VAR
    note : PlantlinkRecorder;
    job : PlantlinkJob;
    blank : PlantlinkLoad;
    entry : INT;
    least : DINT;
    most : DINT;
    earlier : DINT;
    i : INT;
END_VAR
    job := state.robot[robot].job;
    IF job.at_step = 0 AND NOT state.feeding THEN
        RETURN;
    END_IF;
    entry := PlantlinkEntryOf(slot := job.fetches, state := state);
    IF entry > 0 THEN
        IF state.load[entry].carried OR state.load[entry].at_step <> job.at_step
            OR state.load[entry].station <> job.source
            OR (job.at_step = 0 AND NOT layout.closed[job.recipe]) THEN
            entry := 0;
        END_IF;
    END_IF;

    i := MIN(layout.first_step[job.recipe] + job.at_step, STEP_ROOM);
    least := 0;
    most := -1;
    IF entry > 0 THEN
        state.parts[job.source] := state.parts[job.source] - 1;
        least := PlantlinkMs(span := line.min_dwell[i]);
        earlier := state.earlier.least[i];
        IF job.at_step > 0 THEN
            most := line.max_dwell[i];
            IF state.load[entry].is_earlier AND most >= 0 THEN
                most := MAX(most, state.earlier.most[i]);
                IF state.earlier.most[i] < 0 THEN
                    most := -1;
                END_IF;
            END_IF;
        ELSE                                (* the carrier was unloaded, and then loaded *)
            i := state.load[entry].recipe;
            i := MIN(layout.first_step[i] + layout.moves[i], STEP_ROOM);
            least := least + PlantlinkMs(span := line.min_dwell[i]);
            earlier := earlier + state.earlier.least[i];
        END_IF;
        IF state.load[entry].is_earlier THEN
            least := MIN(least, earlier);
        END_IF;
        least := MAX(least, line.crossing[job.source]);
    END_IF;
    IF job.at_step = 0 THEN
        IF entry = 0 THEN
            FOR i := 1 TO LOAD_ROOM DO
                IF NOT state.load[i].present THEN
                    entry := i;
                    state.load[entry] := blank;
                    EXIT;
                END_IF;
            END_FOR;
            IF entry > 0 AND layout.closed[job.recipe] THEN
                state.fresh_carriers := state.fresh_carriers + 1;
            END_IF;
        END_IF;
        IF entry > 0 THEN
            state.fed := state.fed + 1;
            state.load[entry].present := TRUE;
            state.load[entry].number := state.fed;
            state.load[entry].slot := job.slot;
            state.load[entry].recipe := job.recipe;
            state.load[entry].station := job.source;
            state.load[entry].spoiled := FALSE;
            state.load[entry].is_earlier := FALSE;
        END_IF;
    END_IF;

    IF entry > 0 THEN
        note(entry := entry, least := least, most := most, ending := 0, table_id := table_id,
            state := state, stays := stays);
        state.robot[robot].job.entry := entry;
        state.load[entry].carried := TRUE;
        state.load[entry].dwell := 0;
        state.load[entry].unsettled := job.unsettles;
        state.load[entry].left_step := job.at_step;
        state.load[entry].at_step := job.at_step + 1;
        state.load[entry].finishing := job.at_step + 1 >= layout.moves[job.recipe];
        IF state.load[entry].finishing AND layout.closed[job.recipe] THEN
            state.load[entry].at_step := 0;
        END_IF;
    END_IF;
END_FUNCTION_BLOCK

(* At the end of a move with a load. At the last step the load leaves, and a carrier stays. *)
FUNCTION_BLOCK PlantlinkLowerer
VAR_INPUT
    entry : INT;
    table_id : UDINT;
END_VAR
VAR_IN_OUT
    state : PlantlinkState;
    stays : PlantlinkStays;
END_VAR
VAR
    note : PlantlinkRecorder;
    station : INT;
END_VAR
    station := state.load[entry].station;
    state.load[entry].carried := FALSE;
    IF state.load[entry].finishing THEN
        state.load[entry].present := state.load[entry].at_step = 0;
        state.load[entry].at_step := state.load[entry].left_step + 1;
        note(entry := entry, least := 0, most := -1, ending := 1, table_id := table_id,
            state := state, stays := stays);
        IF NOT state.load[entry].spoiled THEN
            state.finished := state.finished + 1;
        END_IF;
        state.load[entry].number := 0;
        state.load[entry].at_step := 0;
        state.review_carriers := TRUE;
    END_IF;
    IF state.load[entry].present THEN
        state.parts[station] := state.parts[station] + 1;
    END_IF;
END_FUNCTION_BLOCK

(* Forgets a load that the operator has taken off, and carriers that no load will take. *)
FUNCTION_BLOCK PlantlinkRemover
VAR_INPUT
    number : UDINT;
END_VAR
VAR_IN_OUT
    layout : PlantlinkLayout;
    active : PlantlinkTable;
    state : PlantlinkState;
    stays : PlantlinkStays;
END_VAR
VAR
    note : PlantlinkRecorder;
    load : PlantlinkLoad;
    awaited : BOOL;
    leaves : BOOL;
    ahead : DINT;
    entry : INT;
    i : INT;
END_VAR
    FOR entry := 1 TO LOAD_ROOM DO
        leaves := FALSE;
        IF state.load[entry].present AND state.load[entry].number = 0
            AND (state.review_carriers OR NOT state.feeding) THEN
            load := state.load[entry];
            awaited := FALSE;
            FOR i := 1 TO ROBOT_ROOM DO
                awaited := awaited OR (state.robot[i].queued AND state.robot[i].next_job.is_move
                    AND state.robot[i].next_job.fetches = load.slot);
            END_FOR;
            FOR i := 1 TO MAX(active.count, state.last_row) DO
                IF active.from_step[i] = 0 AND layout.closed[active.recipe[i]] THEN
                    (* the first slot of the round in which this row would take the carrier *)
                    ahead := load.slot + INT_TO_DINT(active.carriers)
                        + INT_TO_DINT(active.reload[i]) - INT_TO_DINT(active.part[i]);
                    awaited := awaited
                        OR (i >= state.row AND i <= state.last_row AND ahead = state.first_slot)
                        OR (i <= active.count AND ahead >= state.next_slot
                            AND (ahead - state.next_slot) MOD state.cycle_parts = 0);
                END_IF;
            END_FOR;
            leaves := NOT awaited OR NOT state.feeding;
            IF leaves THEN
                state.spare_carriers := state.spare_carriers + 1;
            END_IF;
        ELSIF state.load[entry].present AND number <> 0 AND state.load[entry].number = number THEN
            leaves := TRUE;
            IF state.load[entry].carried THEN
                state.load[entry].at_step := state.load[entry].left_step;
            END_IF;
            FOR i := 1 TO ROBOT_ROOM DO
                IF state.robot[i].job.entry = entry AND state.robot[i].busy THEN
                    state.robot[i].job.entry := 0;
                    state.load[entry].station := state.robot[i].job.source;
                END_IF;
            END_FOR;
            note(entry := entry, least := 0, most := -1, ending := 2, table_id := active.id,
                state := state, stays := stays);
        END_IF;
        IF leaves THEN
            state.load[entry].present := FALSE;
            IF NOT state.load[entry].carried THEN
                i := state.load[entry].station;
                state.parts[i] := state.parts[i] - 1;
            END_IF;
        END_IF;
    END_FOR;
    state.review_carriers := FALSE;
END_FUNCTION_BLOCK
