VAR_GLOBAL RETAIN
    line : PlantlinkLine;
    handshake : PlantlinkHandshake;
    waiting : PlantlinkTable;
    active : PlantlinkTable;
    hmi : PlantlinkHmi;
    stays : PlantlinkStays;
    state : PlantlinkState;
END_VAR
VAR_GLOBAL
    staged : PlantlinkTable;
    live : PlantlinkLive;
    robots : PlantlinkRobots;
    loads : PlantlinkLoads;
    machine : PlantlinkMachine;
    panel : PlantlinkPanel;
END_VAR

(* An example that runs as it is. Call it every 10 ms. Before it, your program fills
   machine.report and machine.unix_time. After it, your program carries out machine.order.

   Some compilers copy a block's VAR_IN_OUT in and back out, which would undo what a client writes
   during the call. So the blocks get copies of line, staged and handshake. *)
PROGRAM PlantlinkMain
VAR_EXTERNAL
    line : PlantlinkLine;
    handshake : PlantlinkHandshake;
    waiting : PlantlinkTable;
    active : PlantlinkTable;
    stays : PlantlinkStays;
    state : PlantlinkState;
    staged : PlantlinkTable;
    live : PlantlinkLive;
    robots : PlantlinkRobots;
    loads : PlantlinkLoads;
    machine : PlantlinkMachine;
    panel : PlantlinkPanel;
END_VAR
VAR
    survey : PlantlinkSurvey;
    count_time : PlantlinkClock;
    receiver : PlantlinkReceiver;
    sequencer : PlantlinkSequencer;
    publish : PlantlinkPublisher;
    layout : PlantlinkLayout;
    own_line : PlantlinkLine;
    own_staged : PlantlinkTable;
    own_handshake : PlantlinkHandshake;
    revision : UDINT;
    seen : UDINT;
    is_new : BOOL;
    tolerance : REAL;
END_VAR
    revision := line.revision;
    own_handshake := handshake;
    is_new := own_handshake.request_id > own_handshake.ack_id AND own_handshake.request_id <> seen;
    seen := own_handshake.request_id;
    IF is_new THEN
        own_staged := staged;
    END_IF;
    IF layout.recipe_count = 0
        OR (revision MOD 2 = 0 AND (is_new OR revision <> own_line.revision)) THEN
        own_line := line;
        own_line.revision := revision;      (* if an edit began meanwhile, it is copied again *)
        survey(line := own_line, layout := layout);
        IF own_line.travel[1, 1] >= 0 THEN
            tolerance := 0.0;
        ELSIF own_line.clearance > 0.0 THEN
            tolerance := own_line.clearance / 50.0;
        ELSE
            tolerance := layout.speed[1] / 10.0;
        END_IF;
    END_IF;

    count_time(elapsed := machine.elapsed, unix_time := machine.unix_time, state := state,
        stays := stays);
    receiver(station_count := own_line.station_count, step_count := own_line.step_count,
        line_revision := revision, check_revision := TRUE, run_out := FALSE, layout := layout,
        features := 7, seconds := stays.clock, handshake := own_handshake, staged := own_staged,
        waiting := waiting, active := active);
    sequencer(hold := panel.hold, feed := panel.feed, remove := panel.remove,
        confirmed := own_handshake.confirmed, tolerance := tolerance,
        line := own_line, layout := layout, waiting := waiting, active := active, state := state,
        stays := stays, machine := machine);
    publish(robot_count := layout.robot_count, waiting := waiting, active := active, state := state,
        machine := machine, live := live, robots := robots, loads := loads);

    handshake.heartbeat := own_handshake.heartbeat;
    handshake.features := own_handshake.features;
    handshake.row_room := own_handshake.row_room;
    handshake.leg_room := own_handshake.leg_room;
    handshake.confirmed := own_handshake.confirmed AND waiting.id <> 0;
    handshake.query := own_handshake.query;
    handshake.withdrawn_id := own_handshake.withdrawn_id;
    handshake.result := own_handshake.result;
    handshake.ack_id := own_handshake.ack_id;
END_PROGRAM
