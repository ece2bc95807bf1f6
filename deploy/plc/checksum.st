(* A time in milliseconds. Some compilers convert a TIME to seconds, so this asks which. *)
FUNCTION PlantlinkMs : DINT
VAR_INPUT
    span : TIME;
END_VAR
    PlantlinkMs := LREAL_TO_DINT(TIME_TO_LREAL(span) * 1000.0 / TIME_TO_LREAL(T#1000MS));
END_FUNCTION

(* Feeds one 32-bit word, low bit first, into a CRC-32. *)
FUNCTION PlantlinkCrc : DWORD
VAR_INPUT
    crc : DWORD;
    data : DWORD;
END_VAR
VAR
    bits : DWORD;
    i : INT;
END_VAR
    bits := crc XOR data;
    FOR i := 1 TO 32 DO
        IF (bits AND 16#1) <> 16#0 THEN
            bits := SHR(bits, 1) XOR 16#EDB88320;
        ELSE
            bits := SHR(bits, 1);
        END_IF;
    END_FOR;
    PlantlinkCrc := bits;
END_FUNCTION

(* Likewise for an INT, which is widened first so that a negative one keeps its sign. *)
FUNCTION PlantlinkCrcInt : DWORD
VAR_INPUT
    crc : DWORD;
    data : INT;
END_VAR
    PlantlinkCrcInt := PlantlinkCrc(crc := crc, data := DINT_TO_DWORD(INT_TO_DINT(data)));
END_FUNCTION

FUNCTION PlantlinkCrcEnd : UDINT
VAR_INPUT
    crc : DWORD;
END_VAR
    PlantlinkCrcEnd := DWORD_TO_UDINT((crc XOR 16#FFFFFFFF) AND 16#7FFFFFFF);
END_FUNCTION

(* Feeds one entry of a table into its CRC: 0 is the head, then come the rows, the legs and the
   stations out of service. *)
FUNCTION PlantlinkCrcEntry : DWORD
VAR_INPUT
    before : DWORD;
    entry : INT;
END_VAR
VAR_IN_OUT
    table : PlantlinkTable;
END_VAR
VAR
    crc : DWORD;
    leg : INT;
    legs : INT;
END_VAR
    leg := entry - table.count - table.change_count;
    legs := table.leg_count + table.change_leg_count;
    IF entry = 0 THEN
        crc := PlantlinkCrc(crc := 16#FFFFFFFF, data := UDINT_TO_DWORD(table.id));
        crc := PlantlinkCrc(crc := crc, data := UDINT_TO_DWORD(table.revision));
        crc := PlantlinkCrcInt(crc := crc, data := table.count);
        crc := PlantlinkCrc(crc := crc, data := DINT_TO_DWORD(PlantlinkMs(span := table.cycle)));
        crc := PlantlinkCrcInt(crc := crc, data := table.carriers);
        IF table.extended <> 0 THEN
            crc := PlantlinkCrcInt(crc := crc, data := table.leg_count);
            crc := PlantlinkCrcInt(crc := crc, data := table.unavailable_count);
            crc := PlantlinkCrc(crc := crc, data := UDINT_TO_DWORD(table.change_from));
            crc := PlantlinkCrc(crc := crc, data := UDINT_TO_DWORD(table.change_checksum));
            crc := PlantlinkCrcInt(crc := crc, data := table.change_count);
            crc := PlantlinkCrcInt(crc := crc, data := table.change_leg_count);
            crc := PlantlinkCrc(crc := crc, data := DINT_TO_DWORD(table.change_length));
            crc := PlantlinkCrcInt(crc := crc, data := table.change_loads);
        END_IF;
    ELSIF leg <= 0 THEN
        crc := PlantlinkCrcInt(crc := before, data := table.from_step[entry]);
        crc := PlantlinkCrcInt(crc := crc, data := table.source[entry]);
        crc := PlantlinkCrcInt(crc := crc, data := table.target[entry]);
        crc := PlantlinkCrc(crc := crc,
            data := DINT_TO_DWORD(PlantlinkMs(span := table.start[entry])));
        crc := PlantlinkCrc(crc := crc,
            data := DINT_TO_DWORD(PlantlinkMs(span := table.duration[entry])));
        crc := PlantlinkCrcInt(crc := crc, data := table.lag[entry]);
        IF table.extended <> 0 THEN
            crc := PlantlinkCrcInt(crc := crc, data := table.robot[entry]);
            crc := PlantlinkCrcInt(crc := crc, data := table.recipe[entry]);
            crc := PlantlinkCrcInt(crc := crc, data := table.part[entry]);
            crc := PlantlinkCrcInt(crc := crc, data := table.reload[entry]);
        END_IF;
    ELSIF leg <= legs THEN
        crc := PlantlinkCrcInt(crc := before, data := table.leg_robot[leg]);
        crc := PlantlinkCrc(crc := crc, data := DINT_TO_DWORD(table.leg_start[leg]));
        crc := PlantlinkCrc(crc := crc, data := DINT_TO_DWORD(table.leg_to[leg]));
    ELSE
        crc := PlantlinkCrcInt(crc := before, data := table.unavailable[leg - legs]);
    END_IF;
    PlantlinkCrcEntry := crc;
END_FUNCTION

FUNCTION PlantlinkEntries : INT
VAR_IN_OUT
    table : PlantlinkTable;
END_VAR
    PlantlinkEntries := table.count + table.change_count + table.leg_count + table.change_leg_count
        + table.unavailable_count;
END_FUNCTION

(* The checksum of a table whose counts are within its arrays, all at once. It serves to try the
   test vectors: the receiver spreads the same work over several scans. *)
FUNCTION PlantlinkChecksum : UDINT
VAR_IN_OUT
    table : PlantlinkTable;
END_VAR
VAR
    crc : DWORD;
    entry : INT;
END_VAR
    crc := 16#0;
    FOR entry := 0 TO PlantlinkEntries(table := table) DO
        crc := PlantlinkCrcEntry(before := crc, entry := entry, table := table);
    END_FOR;
    PlantlinkChecksum := PlantlinkCrcEnd(crc := crc);
END_FUNCTION
