(* The sequencer's own memory. Each DINT that holds a time counts milliseconds. *)

(* A move or a trip. It starts by the cycle's clock, and its other times count from its start. *)
TYPE PlantlinkJob :
STRUCT
    is_move : BOOL;
    start : DINT;
    departure : DINT;
    arrival : DINT;
    duration : DINT;
    source : INT;
    origin : REAL;
    origin_across : REAL;
    station : INT;                          (* 0 if it ends at a mere position *)
    position : REAL;
    across : REAL;
    speed : REAL;
    acceleration : REAL;
    source_pool : INT;                      (* from here on, of the row it makes or heads for *)
    target_pool : INT;
    recipe : INT;
    at_step : INT;
    slot : DINT;
    fetches : DINT;                         (* the slot of the load, or at step 0 of the carrier *)
    unsettles : BOOL;                       (* it is not of the active table's cycle *)
    entry : INT;                            (* of the load that it carries, or 0 *)
END_STRUCT
END_TYPE

TYPE PlantlinkRobot :
STRUCT
    job : PlantlinkJob;                     (* under way if `busy`, else the last *)
    next_job : PlantlinkJob;                (* if `queued` *)
    at_zero : PlantlinkJob;                 (* what the table has under way when a cycle starts *)
    busy : BOOL;
    queued : BOOL;
    overrun : BOOL;                         (* a third job is due *)
    aimed : BOOL;                           (* it has looked ahead since its last job *)
    late : BOOL;
    may_lower : BOOL;
    across : REAL;                          (* where it is to be, also between jobs *)
    order_number : UDINT;
END_STRUCT
END_TYPE

(* A load, or the carrier that has come back with one. *)
TYPE PlantlinkLoad :
STRUCT
    present : BOOL;
    number : UDINT;                         (* 0 for a carrier *)
    slot : DINT;
    recipe : INT;
    at_step : INT;                          (* while it is carried, where it is bound for *)
    station : INT;                          (* likewise *)
    left_step : INT;
    carried : BOOL;
    finishing : BOOL;
    unsettled : BOOL;                       (* the active table's cycle has not moved it last *)
    is_earlier : BOOL;                      (* it was in the line when a changeover began *)
    spoiled : BOOL;
    dwell : DINT;
END_STRUCT
END_TYPE

TYPE PlantlinkWindows :
STRUCT
    least : ARRAY[1..STEP_ROOM] OF DINT;
    most : ARRAY[1..STEP_ROOM] OF DINT;     (* -1 for none *)
END_STRUCT
END_TYPE

(* It must be retentive, together with waiting, active and stays. *)
TYPE PlantlinkState :
STRUCT
    phase : INT;                            (* see PlantlinkSequencer *)
    hold : INT;                             (* as live.hold *)
    hold_robot : INT;
    clock : DINT;                           (* since this round began: a cycle or a changeover *)
    round_length : DINT;
    cycle : INT;                            (* counted no further than 1 *)
    parked_at : DINT;
    first_slot : DINT;                      (* of this round *)
    next_slot : DINT;                       (* of the next *)
    cycle_parts : DINT;
    row : INT;                              (* the next to be handed out, like `leg` *)
    last_row : INT;
    leg : INT;
    last_leg : INT;
    feeding : BOOL;
    given_up : UDINT;                       (* the waiting table whose changeover was *)
    out_of_service : ARRAY[1..STATION_ROOM] OF BOOL;
    parts : ARRAY[1..STATION_ROOM] OF INT;
    robot : ARRAY[1..ROBOT_ROOM] OF PlantlinkRobot;
    load : ARRAY[1..LOAD_ROOM] OF PlantlinkLoad;
    at_start : PlantlinkWindows;            (* as they were when the active table started *)
    earlier : PlantlinkWindows;             (* what a load from before it may keep instead *)
    review_carriers : BOOL;
    fed : UDINT;
    finished : UDINT;
    scrapped : UDINT;
    fresh_carriers : UDINT;
    spare_carriers : UDINT;
    unix_time : UDINT;                      (* at the last scan *)
    milliseconds : DINT;                    (* beyond stays.clock *)
END_STRUCT
END_TYPE
