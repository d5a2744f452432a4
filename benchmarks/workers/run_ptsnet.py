"""Close a valve in PTSNet, in one process. Only its time steps are timed, once compiled."""

import shutil

import numpy as np
from protocol import best_of, peak_memory, serve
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
    times = np.arange(dt, job["closure"][-1][0] + 2 * dt, dt)
    openings = np.interp(times, *np.transpose(job["closure"]))
    # It rounds times down to a step, so each is given mid-step.
    model.define_valve_settings(job["valve"], times + dt / 2, openings)
    model.initialize()
    model.run_step()  # compiles
    return model


def solve(job):
    path = shutil.copy(job["path"], "network.inp")  # it writes beside its input
    model = None

    def prepare():
        nonlocal model
        model = None
        model = simulation(job, path)

    seconds, _ = best_of(lambda: model.run(), job["repeats"], job["clock"], prepare)
    return {
        "seconds": seconds,
        "points": int(model.num_points),
        "memory": peak_memory(),
        "time": model["time"].tolist(),
        "head": model["node"].head[job["node"]].tolist(),
    }


if __name__ == "__main__":
    serve(solve)
