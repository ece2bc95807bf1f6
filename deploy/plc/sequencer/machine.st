(* Between the sequencer and your motion control. Times are in milliseconds. *)

(* What one robot is to do: lift if `lift`, go to `position`, and lower if `lower`.
   Follow it as it stands: where a pool's member is not settled yet, the target may still change. *)
TYPE PlantlinkOrder :
STRUCT
    number : UDINT;                         (* new for each order; 0: there is none *)
    enable : BOOL;                          (* FALSE: stop where you are, and go on later *)
    lift : BOOL;                            (* a load lies at `source`, where the robot stands *)
    lower : BOOL;                           (* until it is TRUE, a load waits above the target *)
    source : INT;
    station : INT;                          (* the target; 0 if it is only a position *)
    position : REAL;
    across : REAL;                          (* a gantry follows it also without an order *)
    speed : REAL;                           (* as planned; 0 where the line gives none *)
    acceleration : REAL;
    leave_in : DINT;                        (* do not set off before this has run down to 0 *)
    arrive_in : DINT;                       (* be at the target by then *)
    done_in : DINT;                         (* finish then, and not before *)
    load : UDINT;                           (* its number *)
    recipe : INT;
END_STRUCT
END_TYPE

TYPE PlantlinkReport :
STRUCT
    done : UDINT;                           (* the number of the last order that it finished *)
    position : REAL;
    across : REAL;
    fault : BOOL;
END_STRUCT
END_TYPE

TYPE PlantlinkMachine :
STRUCT
    elapsed : DINT := 10;                   (* since the last scan *)
    unix_time : UDINT;                      (* seconds in UTC, from the real-time clock *)
    order : ARRAY[1..ROBOT_ROOM] OF PlantlinkOrder;
    report : ARRAY[1..ROBOT_ROOM] OF PlantlinkReport;
    fresh_carriers : UDINT;                 (* counts carriers that the line has taken in *)
    spare_carriers : UDINT;                 (* and those that must be taken off it *)
END_STRUCT
END_TYPE

(* The operator's switches. They are not retentive, so the line is held after every restart. *)
TYPE PlantlinkPanel :
STRUCT
    hold : BOOL := TRUE;
    feed : BOOL := TRUE;                    (* FALSE: let no new load in *)
    remove : UDINT;                         (* the number of a load that was taken off by hand *)
END_STRUCT
END_TYPE
