(* The controller's side of the download. Call it in every scan of the task that times the robots.

   With PlantlinkSequencer, leave run_out FALSE: the sequencer starts the waiting table. Without it,
   your program runs the active table and tracks the parts. Make handshake, waiting and active
   retentive. *)
FUNCTION_BLOCK PlantlinkReceiver
VAR_INPUT
    station_count : INT;
    step_count : INT;
    line_revision : UDINT;
    check_revision : BOOL := TRUE;          (* FALSE where this controller does not know it *)
    run_out : BOOL;                         (* no part is in the line, and no move is under way *)
    layout : PlantlinkLayout;               (* without it, the rows must only form some route *)
    features : INT;                         (* of the program that runs the table *)
    seconds : UDINT;                        (* counts them; for feature 4 without check_revision *)
    entries_per_scan : INT := 16;           (* rows and legs that one scan checks *)
END_VAR
VAR_IN_OUT
    handshake : PlantlinkHandshake;
    staged : PlantlinkTable;
    waiting : PlantlinkTable;
    active : PlantlinkTable;
END_VAR
VAR_OUTPUT
    may_feed : BOOL;                        (* FALSE: let no new part in at step 0 *)
    started : BOOL;                         (* for one scan: begin cycle 0 of the active table *)
END_VAR
VAR
    inspect : PlantlinkInspector;
    candidate : PlantlinkTable;
    routes : PlantlinkLayout;
    request_id : UDINT;
    checking : BOOL;
    entry : INT;
    crc : DWORD;
    answer : INT;
    awake : BOOL;
    asked_revision : UDINT;
    asked_at : UDINT;
    first_query : UDINT;                    (* an answer to an earlier one confirms nothing *)
    keep : UDINT;
    i : INT;
END_VAR
VAR CONSTANT
    ACCEPTED : INT := 1;
    BAD_COUNT : INT := 2;
    BAD_CHECKSUM : INT := 3;
    STALE_LINE : INT := 4;
    BAD_TABLE : INT := 5;
    UNSUPPORTED : INT := 6;
    FRESH_QUERIES : UDINT := 5;
END_VAR
    handshake.heartbeat := (handshake.heartbeat + 1) MOD 1000000000;
    handshake.features := features;
    handshake.row_room := ROW_ROOM;
    handshake.leg_room := LEG_ROOM;

    (* The server may write between any two statements, so only copies are checked and used. *)
    answer := 0;
    request_id := handshake.request_id;
    IF request_id > handshake.ack_id AND NOT checking THEN
        candidate := staged;
        candidate.id := request_id;
        routes := layout;
        IF candidate.extended <> request_id THEN
            candidate.extended := 0;
            candidate.leg_count := 0;
            candidate.unavailable_count := 0;
            candidate.change_from := 0;
            candidate.change_checksum := 0;
            candidate.change_count := 0;
            candidate.change_leg_count := 0;
            candidate.change_length := 0;
            candidate.change_loads := 0;
            FOR i := 1 TO MIN(candidate.count, ROW_ROOM) DO
                candidate.robot[i] := 1;
                candidate.recipe[i] := 1;
                candidate.part[i] := 0;
                candidate.reload[i] := 0;
            END_FOR;
        END_IF;
        IF routes.recipe_count = 0 THEN     (* take the route that the rows describe *)
            routes.recipe_count := 1;
            routes.robot_count := 1;
            routes.first_step[1] := 1;
            routes.moves[1] := MIN(MAX(step_count, 1), STEP_ROOM) - 1;
            FOR i := 1 TO MIN(candidate.count, ROW_ROOM) DO
                IF candidate.from_step[i] >= 0 AND candidate.from_step[i] < routes.moves[1] THEN
                    routes.step_pool[candidate.from_step[i] + 1] := candidate.source[i];
                    routes.step_pool[candidate.from_step[i] + 2] := candidate.target[i];
                END_IF;
            END_FOR;
            routes.closed[1] := routes.step_pool[1] = routes.step_pool[routes.moves[1] + 1];
        END_IF;

        IF (candidate.extended <> 0 AND features MOD 2 = 0)
            OR (candidate.change_from <> 0 AND features MOD 4 < 2) THEN
            answer := UNSUPPORTED;
        ELSIF (candidate.extended = 0 AND candidate.count <> routes.moves[1])
            OR candidate.count < 1 OR candidate.leg_count < 0
            OR candidate.change_count < 0 OR candidate.change_leg_count < 0
            OR candidate.count > ROW_ROOM - MAX(candidate.change_count, 0)
            OR candidate.leg_count > LEG_ROOM - MAX(candidate.change_leg_count, 0)
            OR candidate.unavailable_count < 0 OR candidate.unavailable_count > STATION_ROOM THEN
            answer := BAD_COUNT;
        ELSE
            checking := TRUE;
            entry := 0;
        END_IF;
    END_IF;

    i := 0;
    WHILE checking AND i < MAX(entries_per_scan, 1) DO
        crc := PlantlinkCrcEntry(before := crc, entry := entry, table := candidate);
        inspect(entry := entry, station_count := MIN(station_count, STATION_ROOM),
            resolution := MAX(PlantlinkMs(span := handshake.resolution), 1),
            table := candidate, layout := routes);
        checking := entry < PlantlinkEntries(table := candidate);
        IF checking THEN
            entry := entry + 1;
        ELSIF PlantlinkCrcEnd(crc := crc) <> candidate.checksum THEN
            answer := BAD_CHECKSUM;
        ELSIF check_revision AND candidate.revision <> line_revision THEN
            answer := STALE_LINE;
        ELSIF NOT inspect.sound THEN
            answer := BAD_TABLE;
        ELSE
            answer := ACCEPTED;
            waiting := candidate;
        END_IF;
        i := i + 1;
    END_WHILE;

    IF features >= 4 THEN
        IF waiting.id <> 0 AND handshake.withdraw_id = waiting.id THEN
            handshake.withdrawn_id := waiting.id;
            waiting.id := 0;
        END_IF;
        (* Nobody watched the line while this controller stood, so older answers lapse then too. *)
        IF answer = ACCEPTED OR NOT awake OR (check_revision AND line_revision <> asked_revision)
            OR (NOT check_revision AND waiting.id <> 0
                AND MAX(seconds, asked_at) - asked_at >= FRESH_QUERIES) THEN
            handshake.query := handshake.query + 1;
            first_query := handshake.query;
        ELSIF NOT check_revision AND waiting.id <> 0 AND seconds <> asked_at THEN
            handshake.query := handshake.query + 1;
        END_IF;
        awake := TRUE;
        asked_revision := line_revision;
        asked_at := seconds;
        keep := handshake.keep;
        handshake.confirmed := keep >= first_query AND keep <= handshake.query
            AND handshake.query - MIN(keep, handshake.query) < FRESH_QUERIES;
        IF check_revision THEN
            handshake.confirmed := line_revision = waiting.revision
                OR (line_revision MOD 2 = 0 AND keep = handshake.query);
        END_IF;
    END_IF;

    IF answer <> 0 THEN
        handshake.result := answer;
        handshake.ack_id := candidate.id;   (* last: whoever sees it also sees the answer *)
    END_IF;

    (* Two tables expect their parts in different places, so a loaded line never just switches. *)
    started := waiting.id <> 0 AND run_out AND (features < 4 OR handshake.confirmed);
    IF started THEN
        active := waiting;
        waiting.id := 0;
    END_IF;
    handshake.confirmed := handshake.confirmed AND waiting.id <> 0;
    may_feed := active.id <> 0 AND waiting.id = 0;
END_FUNCTION_BLOCK
