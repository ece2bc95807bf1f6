(* The data that plantlink reads and writes. The tag reference describes every member.
   Each DINT that holds a time counts milliseconds. `plantlink plc-kit` puts a number in place of
   each name that ends in _ROOM, here and in the other files. *)

TYPE PlantlinkLine :
STRUCT
    revision : UDINT;                       (* add 1 before an edit, and 1 after it *)
    name : STRING;
    station_count : INT;
    station_name : ARRAY[1..STATION_ROOM] OF STRING;
    position : ARRAY[1..STATION_ROOM] OF REAL;
    lift : ARRAY[1..STATION_ROOM] OF TIME;
    lower : ARRAY[1..STATION_ROOM] OF TIME;
    capacity : ARRAY[1..STATION_ROOM] OF INT;
    pool : ARRAY[1..STATION_ROOM] OF INT;   (* stations with the same number above 0 are a pool *)
    step_count : INT;
    step_station : ARRAY[1..STEP_ROOM] OF INT;
    min_dwell : ARRAY[1..STEP_ROOM] OF TIME;
    max_dwell : ARRAY[1..STEP_ROOM] OF DINT; (* -1 for no maximum, which not every TIME holds *)
    move_time : ARRAY[1..STEP_ROOM] OF DINT; (* -1 where it follows from lift, trip and lower *)
    robot_name : STRING;
    speed : REAL;
    loaded_speed : REAL;
    acceleration : REAL;
    delay : TIME;
    travel : ARRAY[1..TRIP_ROOM, 1..TRIP_ROOM] OF DINT; (* -1 first, where speeds give the trips *)
    robot_count : INT;                      (* above 0, the arrays by robot count instead *)
    robot_names : ARRAY[1..ROBOT_ROOM] OF STRING;
    robot_rail : ARRAY[1..ROBOT_ROOM] OF INT;
    robot_speed : ARRAY[1..ROBOT_ROOM] OF REAL;
    robot_loaded_speed : ARRAY[1..ROBOT_ROOM] OF REAL;
    robot_across_speed : ARRAY[1..ROBOT_ROOM] OF REAL;
    robot_acceleration : ARRAY[1..ROBOT_ROOM] OF REAL;
    robot_delay : ARRAY[1..ROBOT_ROOM] OF DINT;
    robot_low : ARRAY[1..ROBOT_ROOM] OF REAL;
    robot_high : ARRAY[1..ROBOT_ROOM] OF REAL;
    clearance : REAL;
    carriers : INT;
    rail_name : ARRAY[1..ROBOT_ROOM] OF STRING;
    station_rail : ARRAY[1..STATION_ROOM] OF INT;
    across : ARRAY[1..STATION_ROOM] OF REAL;
    exit_rail : ARRAY[1..STATION_ROOM] OF INT;
    exit_position : ARRAY[1..STATION_ROOM] OF REAL;
    crossing : ARRAY[1..STATION_ROOM] OF DINT;
    unavailable : ARRAY[1..STATION_ROOM] OF BOOL;
    recipe_count : INT;                     (* above 0, the steps are one route after the other *)
    recipe_name : ARRAY[1..RECIPE_ROOM] OF STRING;
    recipe_steps : ARRAY[1..RECIPE_ROOM] OF INT;
    recipe_parts : ARRAY[1..RECIPE_ROOM] OF INT;
    target_dwell : ARRAY[1..STEP_ROOM] OF DINT;
END_STRUCT
END_TYPE

(* plantlink writes request_id, keep and withdraw_id. The controller writes the rest. *)
TYPE PlantlinkHandshake :
STRUCT
    heartbeat : UDINT;
    resolution : TIME := T#10MS;            (* the finest step by which the robots are timed *)
    request_id : UDINT;
    ack_id : UDINT;
    result : INT;
    features : INT;
    row_room : INT;
    leg_room : INT;
    query : UDINT;
    keep : UDINT;
    confirmed : BOOL;
    withdraw_id : UDINT;
    withdrawn_id : UDINT;
END_STRUCT
END_TYPE

(* Three of these: staged, waiting and active. An id of 0 means that there is no table. *)
TYPE PlantlinkTable :
STRUCT
    id : UDINT;
    checksum : UDINT;
    revision : UDINT;
    count : INT;
    cycle : TIME;
    carriers : INT;
    from_step : ARRAY[1..ROW_ROOM] OF INT;
    source : ARRAY[1..ROW_ROOM] OF INT;
    target : ARRAY[1..ROW_ROOM] OF INT;
    start : ARRAY[1..ROW_ROOM] OF TIME;
    duration : ARRAY[1..ROW_ROOM] OF TIME;
    lag : ARRAY[1..ROW_ROOM] OF INT;
    extended : UDINT;
    robot : ARRAY[1..ROW_ROOM] OF INT;
    recipe : ARRAY[1..ROW_ROOM] OF INT;
    part : ARRAY[1..ROW_ROOM] OF INT;
    reload : ARRAY[1..ROW_ROOM] OF INT;
    leg_count : INT;
    leg_robot : ARRAY[1..LEG_ROOM] OF INT;
    leg_start : ARRAY[1..LEG_ROOM] OF DINT;
    leg_to : ARRAY[1..LEG_ROOM] OF DINT;
    unavailable_count : INT;
    unavailable : ARRAY[1..STATION_ROOM] OF INT;
    change_from : UDINT;
    change_checksum : UDINT;
    change_count : INT;
    change_leg_count : INT;
    change_length : DINT;
    change_loads : INT;
END_STRUCT
END_TYPE

TYPE PlantlinkHmi :
STRUCT
    request : UDINT;                        (* the button adds 1 *)
    request_done : UDINT;
    approve : UDINT;                        (* the button copies proposal_id here *)
    reject : UDINT;                         (* likewise *)
    heartbeat : INT;
    state : INT;
    result : INT;
    cycle : TIME;
    proposal_cycle : TIME;
    proposal_id : UDINT;
    window_alarm : BOOL;
    alarm : INT;
END_STRUCT
END_TYPE

TYPE PlantlinkLive :
STRUCT
    robot_source : INT;
    robot_target : INT;
    robot_progress : REAL;
    robot_loaded : BOOL;
    parts : ARRAY[1..STATION_ROOM] OF INT;
    finished : UDINT;
    scrapped : UDINT;
    phase : INT;
    remaining : DINT;
    next_slot : DINT;
    hold : INT;
    hold_robot : INT;
END_STRUCT
END_TYPE

TYPE PlantlinkRobots :
STRUCT
    count : INT;
    position : ARRAY[1..ROBOT_ROOM] OF REAL;
    across : ARRAY[1..ROBOT_ROOM] OF REAL;
    source : ARRAY[1..ROBOT_ROOM] OF INT;
    target : ARRAY[1..ROBOT_ROOM] OF INT;
    load : ARRAY[1..ROBOT_ROOM] OF UDINT;
END_STRUCT
END_TYPE

TYPE PlantlinkLoads :
STRUCT
    count : INT;
    number : ARRAY[1..LOAD_ROOM] OF UDINT;
    slot : ARRAY[1..LOAD_ROOM] OF DINT;
    recipe : ARRAY[1..LOAD_ROOM] OF INT;
    at_step : ARRAY[1..LOAD_ROOM] OF INT;
    station : ARRAY[1..LOAD_ROOM] OF INT;
    dwell : ARRAY[1..LOAD_ROOM] OF DINT;
END_STRUCT
END_TYPE

TYPE PlantlinkStays :
STRUCT
    room : INT := STAY_ROOM;
    newest : UDINT;
    clock : UDINT;
    load : ARRAY[1..STAY_ROOM] OF UDINT;
    recipe : ARRAY[1..STAY_ROOM] OF INT;
    at_step : ARRAY[1..STAY_ROOM] OF INT;
    station : ARRAY[1..STAY_ROOM] OF INT;
    out_at : ARRAY[1..STAY_ROOM] OF UDINT;
    dwell : ARRAY[1..STAY_ROOM] OF DINT;
    min_dwell : ARRAY[1..STAY_ROOM] OF DINT;
    max_dwell : ARRAY[1..STAY_ROOM] OF DINT;
    table_id : ARRAY[1..STAY_ROOM] OF UDINT;
    ending : ARRAY[1..STAY_ROOM] OF INT;
    check : ARRAY[1..STAY_ROOM] OF UDINT;
END_STRUCT
END_TYPE
