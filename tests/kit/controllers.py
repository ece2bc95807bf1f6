"""A generated kit with its machine, and the virtual PLC, behind one way to drive them."""

from plantlink.kit import make_kit
from plantlink.opcua.handshake.table_values import checksum_of, table_values
from plantlink.opcua.values import Intent
from plantlink_simulator import Plant, Simulation
from plantlink_simulator.plc import memory, program
from tests.kit.interpreter import Project
from tests.kit.machine import Machine

SCAN_MS = 10
ANSWER_MS = 900
STAY = (
    "load",
    "recipe",
    "at_step",
    "station",
    "dwell",
    "min_dwell",
    "max_dwell",
    "table_id",
    "ending",
)
_EPOCH = 1_800_000_000
_REHEARSING, _CYCLING, _PARKING = 1, 3, 5
_ROBOT_LATE = 2


def iec_text(line, rows=None):
    files = make_kit(line, "iec", rows).files
    return files["plantlink.st"] + files["main.st"]


class Controller:
    """Tags are read and written by their names. Time passes only in `run`."""

    def __init__(self):
        self.stays = []  # all that the ring has shown

    def stage(self, table, **changes):
        """Commit a table. Gives its request id."""
        request_id, revision = self["handshake.request_id"] + 1, self["line.revision"]
        follows = table.transition and Intent(self["active.id"], self["active.checksum"])
        values = table_values(request_id, revision, table, follows)
        values["checksum"] = checksum_of(values)
        return self._write(values | changes)

    def download(self, table, **changes):
        return self._answer(self.stage(table, **changes))

    def commit(self, values):
        return self._answer(self._write(values))

    def _write(self, values):
        for key, value in values.items():
            self[f"staged.{key}"] = value
        self["handshake.request_id"] = values["id"]
        return values["id"]

    def _answer(self, request_id):
        """The result code, after a time that is the same for every controller."""
        self.run(ANSWER_MS)
        assert self["handshake.ack_id"] == request_id
        return self["handshake.result"]

    def run_until(self, condition, step_ms=None):
        """It looks at the start of each cycle, unless a step is given."""
        for _ in range(3000):
            if condition():
                return
            self.run(step_ms or self["live.remaining"] or 1000)
        raise AssertionError("it never happened")

    def run_into_cycle(self, ms):
        """Until so far into the first cycle of the table that was committed last."""
        request_id = self["handshake.request_id"]
        self.run_until(lambda: self.stays and self.stays[-1]["table_id"] == request_id)
        self.run(ms - (self["active.cycle"] - self["live.remaining"]))

    def edit(self, name, index, value):
        values = list(self[f"line.{name}"])
        values[index] = value
        self[f"line.{name}"] = values
        self["line.revision"] += 2
        self.run(SCAN_MS)

    def picture(self):
        """All that two controllers must show alike while they cycle."""
        keys = ("number", "slot", "recipe", "at_step", "station", "dwell")
        loads = zip(*(self[f"loads.{key}"][: self["loads.count"]] for key in keys), strict=True)
        next_slot = self["live.next_slot"]
        single = (
            *("live.finished", "live.scrapped", "live.phase", "live.remaining"),
            *("active.id", "active.checksum", "waiting.id", "handshake.withdrawn_id"),
        )
        return {
            **{name: self[name] for name in single},
            "parts": self["live.parts"][: self["line.station_count"]],
            "carried": self["robots.load"][: self["robots.count"]],
            "loads": sorted((n, slot - next_slot, *rest) for n, slot, *rest in loads if n),
            # Two robots may end stays in the same scan.
            "stays": sorted(tuple(stay.values()) for stay in self.stays),
        }

    def _collect(self):
        assert self["stays.newest"] - len(self.stays) <= self["stays.room"]
        for number in range(len(self.stays), self["stays.newest"]):
            entry = number % self["stays.room"]
            self.stays.append({key: self[f"stays.{key}"][entry] for key in STAY})


class KitPlc(Controller):
    """It scans on its grid, but unless `every_scan` only when something is due."""

    def __init__(self, line, grid_ms=SCAN_MS, text=None, *, every_scan=False):
        super().__init__()
        self.project, self.machine = Project(text or iec_text(line)), Machine(line)
        self.tags, self.main = self.project.globals, self.project.new("PlantlinkMain")
        self.every_scan = every_scan
        if "PlantlinkStartValues" in self.project.variables:
            self.project.new("PlantlinkStartValues").run()
        self["handshake.resolution"] = grid_ms
        self.most_work = 0
        self.hold(False)
        self.scan(SCAN_MS)

    def __getitem__(self, name):
        group, key = name.split(".")
        return getattr(getattr(self.tags, group), key)

    def __setitem__(self, name, value):
        group, key = name.split(".")
        if isinstance(value, list):
            value = value + [0] * (len(self[name]) - len(value))
        setattr(getattr(self.tags, group), key, value)

    def hold(self, held):
        self["panel.hold"] = held
        self.scan(0)

    def restart(self, down_ms):
        for robot in self.machine.robots:
            robot.enabled = False
        self.machine.advance(down_ms)
        self.project.restart()
        self.main = self.project.new("PlantlinkMain")
        self.scan(0)
        assert not any(order.enable for order in self["machine.order"])
        self.hold(False)

    def run(self, ms):
        end_ms, grid_ms = self.machine.now_ms + ms, self["handshake.resolution"]
        while (left_ms := end_ms - self.machine.now_ms) > 0:
            self.scan(max(-(-min(self._quiet_ms(), left_ms) // grid_ms), 1) * grid_ms)

    def scan(self, elapsed_ms):
        machine, link = self.machine, self.tags.machine
        machine.advance(elapsed_ms)
        link.elapsed, link.unix_time = elapsed_ms, _EPOCH + machine.now_ms // 1000
        for robot, report in zip(machine.robots, link.report, strict=True):
            report.done, report.fault = robot.done, robot.fault
            report.position, report.across = robot.position(), robot.across
        before = self.project.work
        self.main.run()
        self.most_work = max(self.most_work, self.project.work - before)
        for robot, order in zip(machine.robots, link.order, strict=True):
            robot.follow(order)
        self._collect()

    def _quiet_ms(self):
        """For how long no scan would change anything but the clocks."""
        state, active = self.tags.state, self.tags.active
        if (
            self.every_scan
            or self["handshake.request_id"] > self["handshake.ack_id"]
            or state.phase == _REHEARSING
        ):
            return SCAN_MS
        if state.hold == _ROBOT_LATE or any(robot.stuck_ms for robot in self.machine.robots):
            return min(self.machine.next_ms(), 100)
        due = [robot.next_job.start for robot in state.robot if robot.queued and not robot.busy]
        due += active.start[state.row - 1 : min(state.row, state.last_row)]
        due += active.leg_start[state.leg - 1 : min(state.leg, state.last_leg)]
        due += [state.round_length] * (state.phase >= _CYCLING)
        if state.phase == _PARKING:
            due = [ms for ms in (*due, state.parked_at) if state.clock < ms <= state.parked_at]
        running = state.phase and not state.hold
        return min([self.machine.next_ms(), 10**8, *(ms - state.clock for ms in due if running)])


class VirtualPlc(Controller):
    """`late_ms` says how much longer a robot's move takes, by the robot and the move's start."""

    def __init__(self, line, grid_ms=SCAN_MS):
        super().__init__()
        self.memory = memory.new_memory(line.to_document(), 0, rows_per_move=16)
        self.memory |= {"handshake.resolution": grid_ms, "handshake.features": 7}
        self.program = program.Program(line.to_document(), self.memory, True, lambda *_, **__: None)
        self.now_ms, self.late_ms = 0, {}
        self.program.simulation = Simulation(Plant(line.to_document()), self.program, self._late)

    def _late(self, robot):
        return self.late_ms.get((robot, self.program.simulation.now_ms), 0)

    def __getitem__(self, name):
        return self.memory[name]

    def __setitem__(self, name, value):
        memory.put(self.memory, name, value)

    def hold(self, held):
        (self.program.simulation.stop if held else self.program.simulation.resume)()

    def restart(self, down_ms):
        self.hold(True)
        self.run(down_ms)
        self.hold(False)

    def run(self, ms):
        """In pieces, so that the ring of stays is read in time."""
        end_ms = self.now_ms + ms
        self.program.scan(self.now_ms)
        while self.now_ms < end_ms:
            self.now_ms = min(self.now_ms + (self["active.cycle"] or ms), end_ms)
            self.program.scan(self.now_ms)
            self._collect()
