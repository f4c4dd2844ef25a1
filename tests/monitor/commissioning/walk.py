from leakdesk.links import events
from leakdesk.model.checks import FUNCTION_CHECK
from leakdesk.monitor.commissioning import round_actions
from leakdesk.monitor.commissioning.round_status import Cylinder
from leakdesk.simulation.world import Scenario, World
from tests.monitor.mesh import Mesh

CYLINDER = Cylinder(10_000, "propane", "L-17", "2099-03-31")


def walk_a_round(path, seed, kind=FUNCTION_CHECK, motes=20, settle_s=120):
    """The simulated technician's round of the default emulated site. It ends after the last mote."""
    mesh = Mesh(path, "mixed", world=World(Scenario(motes=motes), seed))
    mesh.recorder.handle(events.LinkUp("mesh", "manager", simulated=True))
    round_actions.start_round(
        mesh.recorder, kind, CYLINDER, [view.mote.id for view in mesh.run(settle_s)[-1].motes]
    )
    snapshots = mesh.run(1, every_s=1)
    while (status := snapshots[-1].checks.running_round) and status.technician != "has visited every mote":
        snapshots += mesh.run(1, every_s=1)
    round_actions.finish_round(mesh.recorder, fail_untested=True)
    took_s = (snapshots[-1].time_ms - snapshots[-1].checks.bump_round.started_ms) / 1000
    return mesh, took_s, snapshots + mesh.run(200)
