"""The settings that describe each simulated pump best, by least squares over its working range."""


def true_settings(pump, max_heat_kw):
    values = {
        "fixed_draw": {
            "carnot_efficiency": 0.657,
            "approach_k": 3.3,
            "degradation": 1.0,
            "auxiliary_kw": 0.163 * max_heat_kw,
        },
        "part_load": {
            "carnot_efficiency": 0.584,
            "approach_k": 15.8,
            "degradation": 0.987,
            "part_load_gain": 0.225,
        },
    }[pump]
    return [f"heat_pump.{name}={value}" for name, value in values.items()]
