"""Times MATPOWER's AC optimal power flow on Octave, minimising the load shed in one state.

usage: time_opf.py CASE_FILE LOAD_SCALE [GENERATOR_ROW ...]

The listed generators are out of service. $MATPOWER is the path of a checkout of MATPOWER/matpower.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

case, scale, *outage_rows = sys.argv[1:]
root = Path(os.environ["MATPOWER"])
directories = ",".join(f"'{root / name}'" for name in ("lib", "mips/lib", "mp-opt-model/lib", "mptest/lib"))
script = f"""addpath({directories}); define_constants; c = loadcase('{case}');
    c.bus(:, [PD QD]) *= {float(scale)}; load = sum(c.bus(:, PD));
    c.gen([{" ".join(str(int(row)) for row in outage_rows)}], GEN_STATUS) = 0; c.gen(:, PMIN) = 0;
    c.gencost(:, COST:end) = 0; c = load2disp(c, [], [], 1);
    o = mpoption('verbose', 0, 'out.all', 0, 'exp.use_legacy_core', 1, 'opf.flow_lim', 'P', 'opf.ac.solver', 'MIPS');
    runopf(c, o); n = 0; t = tic;
    while toc(t) < 3; r = runopf(c, o); assert(r.success); n++; end
    printf('%g %.6f', n / toc(t), load - sum(r.bus(:, PD)) + sum(r.gen(isload(r.gen), PG)))"""
process = subprocess.run(["octave-cli", "--eval", script], capture_output=True, text=True, check=True)
per_second, shed_mw = map(float, process.stdout.split()[-2:])
print(json.dumps({"per_second": per_second, "shed_mw": shed_mw}))
