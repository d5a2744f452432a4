"""Close a valve in PTSNet, in one process. Only its time steps are timed, once compiled."""

import re
from pathlib import Path

import numpy as np
from protocol import peak_memory, serve
from ptsnet.simulation.sim import PTSNETSimulation


def simulation(job, path):
    dt = job["dt"]
    settings = {
        "time_step": dt,
        "duration": job["duration"] + dt,  # it counts the steady state as a step
        "default_wave_speed": job["wave_speed"],
        "wave_speed_method": "user",  # keep the step, and fit the wave speeds to it
        "save_results": False,
        "skip_compatibility_check": True,
    }
    model = PTSNETSimulation(workspace_name="benchmark", inpfile=path, settings=settings)
    # It infers a valve's loss from the steady flow. One with no flow is given the file's loss.
    valves = model.ss["valve"]
    for name, valve in model.wn.valves():
        if abs(valves.flowrate[name]) < 1e-5:
            valves.K[name] = valve.minor_loss**-0.5
    # A flat curve of discharge coefficient makes flow proportional to the setting.
    model.add_curve("flat", "valve", np.linspace(0, 1, 4), np.ones(4))
    model.assign_curve_to("flat", job["valve"])
    times = np.arange(dt, job["closure"][-1][0] + 2 * dt, dt)
    openings = np.interp(times, *np.transpose(job["closure"]))
    # It rounds times down to a step, so each is given mid-step.
    model.define_valve_settings(job["valve"], times + dt / 2, openings)
    model.initialize()
    model.run_step()  # compiles
    return model


def solve(job, in_turn):
    # It moves EPANET's clock on before it solves, by 1 s at the least, and so would miss the
    # controls of time zero. Its scratch copy has them at 1 s, to start from the same steady state.
    path, text = "network.inp", Path(job["path"]).read_text()
    text = re.sub(r"(?im)^\s*duration\s.*$", "Duration 0", text)
    Path(path).write_text(text.replace("AT TIME 0:00:00", "AT TIME 0:00:01"))
    model = None

    def prepare():
        nonlocal model
        model = None
        model = simulation(job, path)

    in_turn(lambda: model.run(), prepare)
    pipes = model.ss["pipe"]
    return {
        "points": int(model.num_points),
        "memory": peak_memory(),
        "wave_speeds": dict(zip(pipes.labels, pipes.wave_speed.tolist(), strict=True)),
        "time": model["time"].tolist(),
        "head": model["node"].head[job["node"]].tolist(),
    }


if __name__ == "__main__":
    serve(solve)
