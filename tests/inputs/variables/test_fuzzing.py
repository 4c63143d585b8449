"""Damaged files with extreme numbers are read or refused in words, each within a time limit.

For a longer search: python tests/inputs/variables/test_fuzzing.py FIRST_SEED LAST_SEED
"""

import faulthandler
import logging
import random
import re
import subprocess
import sys
import warnings

# It only catches a hang, so it is far above what any case takes.
SECONDS_FOR_A_CASE = 30
FILES = {
    "Dakota": """method sampling
variables active all id_variables 'v'
 continuous_design 2 initial_point 1 1 lower_bounds 2*0 upper_bounds 1:1:2 descriptors 'a' 'b'
 discrete_design_range 1 lower_bounds 1 upper_bounds 4
 discrete_design_set integer 2 elements_per_variable 2 elements 1 2 3 4
 normal_uncertain 1 means 0 std_deviations 1 lower_bounds 0 upper_bounds 3
 lognormal_uncertain 1 parameters option_2 means 2 error_factors 3
 gumbel_uncertain 1 alphas 2 betas 3
 beta_uncertain 1 alphas 2 betas 1 lower_bounds 0 upper_bounds 2
 histogram_bin_uncertain 1 abscissas 0 1 4 ordinates 1 1 0
 histogram_point_uncertain string 1 abscissas 'x' 'y' counts 1 3
 geometric_uncertain 1 probability_per_trial 0.3
 poisson_uncertain 1 lambdas 3
 hypergeometric_uncertain 1 total_population 20 selected_population 4 num_drawn 3
 continuous_state 1 lower_bounds 1 upper_bounds 9""",
    "PEST": """pcf
* parameter data
k log factor 5 1 1e4 g 1.0 0.0 1
r none relative 1 0.5 4.5 g -2.0 10.0 1
s fixed factor 3 1 9 g 1.0 0.0 1
* prior information
p 1.0 * log(k) = 1 1 g""",
    "YAML": """parameters:
  a: &a {distribution: normal, mean: 12, sigma: 0.3, min: 11}
  b: {<<: *a, max: 13}
  c:
    values: [1, 2, 3]
    weights: [1, 1, 2]
  d: {min: 0, max: 1, step: 0.1}
  e: {dist: weibull, p10: 1, p90: 2}
constraints:
  - a < b""",
    "ERT": "A UNIFORM 1 9\nB DUNIF 4 0 6 -- steps\nC TRUNCATED_NORMAL 1 2 1 9\nD LOGNORMAL 1 2",
    "PEtab": "parameterId\tparameterScale\tlowerBound\tupperBound\testimate"
    "\tinitializationPriorType\tinitializationPriorParameters\na\tlog10\t1\t9\t1\tparameterScaleUniform\t0;4",
}
NUMBERS = "0 -1 0.5 1e-19 1e-320 1e19 1e308 -1e308 1e999 inf -inf nan 1000000 99999 " + "9" * 400
WORDS = "'a' \" * : , # - [ ] { } &a *a !!int ? | .inf 3*1 1:1e-9:9 design active tied variables"


def damaged(seed):
    draw = random.Random(seed)
    text = draw.choice(list(FILES.values()))
    if text.startswith("method"):  # Few types at a time, so that one fault does not hide the next.
        head, block, *types = text.split("\n")
        block = block.replace("all", draw.choice(["all", "all", "design"]))
        text = "\n".join([head, block, *draw.sample(types, 2)])
    pieces = re.split(r"([\s,;\[\]{}]+)", text)
    numbers = [at for at, piece in enumerate(pieces) if re.fullmatch(r"-?[\d.e]*\d", piece)]
    for _ in range(draw.randint(1, 3)):
        if draw.random() < 0.7:
            pieces[draw.choice(numbers)] = draw.choice(NUMBERS.split())
        else:
            pieces[draw.randrange(len(pieces))] = draw.choice(["", *WORDS.split(), *pieces[:20]])
    return "".join(pieces)


def main(first, last):
    import tempfile
    from pathlib import Path

    import lhdcat

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    read = 0
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, last):
            print("seed", seed, file=sys.stderr)
            (path := Path(folder) / "in.txt").write_text(damaged(seed))
            # Unlike a signal, this also ends a loop in compiled code.
            faulthandler.dump_traceback_later(SECONDS_FOR_A_CASE, exit=True)
            try:
                read += bool(lhdcat.describe(path).rows())
            except ValueError as error:
                if "in.txt" not in str(error):
                    raise
    print(read)


def test_no_file_hangs_or_ends_in_a_traceback():
    done = subprocess.run([sys.executable, __file__, "0", "400"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    assert 40 < int(done.stdout) < 360


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
