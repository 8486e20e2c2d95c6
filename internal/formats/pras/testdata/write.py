"""Writes this folder's synthetic .pras files with h5py. Run it here."""

import h5py
import numpy as np


def write(name, groups, **attributes):
    """Each group has its core's fields, then its properties: a number for all, or a row for each step."""
    attributes = {
        "pras_dataversion": "v0.8.0", "start_timestamp": "2030-12-31T22:00:00-07:00", "timestep_count": 4,
        "timestep_length": 1, "timestep_unit": "h", "power_unit": "MW", "energy_unit": "MWh", **attributes,
    }
    with h5py.File(name + ".pras", "w", libver="earliest") as file:
        file.attrs.update({key: value for key, value in attributes.items() if value is not None})
        for group, (core, properties) in groups.items():
            file[group + "/_core"] = np.array(list(zip(*core.values())), [(field, "S16") for field in core])
            shape = (attributes["timestep_count"], len(file[group + "/_core"]))
            for key, values in properties.items():
                file[group + "/" + key] = np.full(shape, values) if np.ndim(values) < 2 else values


def sited(*names, region="north"):
    return {"name": names, "category": ["-"] * len(names), "region": [region] * len(names)}


def column(*values):
    return np.array(values).reshape(-1, 1)


perfect = {"failureprobability": 0.0, "repairprobability": 1.0}
north = ({"name": ["north"]}, {"load": 10})
one_unit = {"regions": north, "generators": (sited("g"), {"capacity": 10, **perfect})}
store = {"chargeefficiency": 0.9, "dischargeefficiency": 0.8, "carryoverefficiency": 1.0, **perfect}

write("whole", {
    "regions": ({"name": ["north", "south"]}, {"load": [[90_000, 0], [100_000, 0], [110_000, 0], [95_500, 0]]}),
    "generators": ({**sited("1", "1_storage", "cold"), "category": ["Coal", "Wind", "-"]}, {
        "capacity": [[50_000, w, 1000] for w in (0, 20_000, 20_000, 5000)],
        "failureprobability": [[0.1, 0, f] for f in (0.1, 0.1, 0.5, 0.1)], "repairprobability": [0.4, 1, 0.4], "heatrate": 9,
    }),
    "storages": (sited("1"), {
        **store, "chargecapacity": 4000, "dischargecapacity": 5000, "energycapacity": column(2, 2, 1, 1),
        "carryoverefficiency": 0.9, "chargeefficiency": column(0.9, 0, 0.9, 0.9),
    }),
    "generatorstorages": (sited("1", region="south"), {
        **store, "chargecapacity": 1000, "dischargecapacity": 2000, "energycapacity": 3,
        "inflow": column(0, 7000, 0, 0), "gridinjectioncapacity": 6000, "gridwithdrawalcapacity": 0,
    }),
    "demandresponses": (sited("1"), {
        "borrowcapacity": 3000, "paybackcapacity": 2000, "energycapacity": 1, "borrowed_energy_interest": 0.1,
        "allowablepaybackperiod": 3, "borrowefficiency": 0.9, **perfect,
    }),
    "interfaces": ({"region_from": ["south"], "region_to": ["north"]}, {"forwardcapacity": column(1000, 2000, 2000, 2000), "backwardcapacity": 2**63 - 1}),
    "lines": ({"name": ["1"], "category": ["AC"], "region_from": ["north"], "region_to": ["south"]}, {
        "forwardcapacity": 8000, "backwardcapacity": 9000, "failureprobability": 0.1, "repairprobability": 0.9,
    }),
}, timestep_length=30, timestep_unit="min", power_unit="kW", energy_unit="GWh")

write("cold_snap", {"regions": north, "generators": (sited("g"), {
    "capacity": 10, "failureprobability": column(0.1, 0.1, 0.5, 0.1), "repairprobability": column(0.4, 0.4, 0.2, 0.6),
})})
write("long_steps", one_unit, timestep_length=90, timestep_unit="min", pras_dataversion="v0.5.0")
write("no_version", {}, pras_dataversion=None)
write("next_version", {}, pras_dataversion="v0.9.0")
write("unknown_unit", {}, power_unit="hp")
write("unknown_region", {**one_unit, "generators": (sited("g", region="west"), one_unit["generators"][1])})
write("name_twice", {**one_unit, "generators": (sited("g", "g"), one_unit["generators"][1])})
write("percent", {**one_unit, "generators": (sited("g"), {"capacity": 10, **perfect, "failureprobability": column(0, 0, 5, 0)})})
write("transposed", {**one_unit, "regions": (north[0], {"load": [[1, 2, 3, 4]]})})
write("no_capacity", {**one_unit, "generators": (sited("g"), perfect)})
