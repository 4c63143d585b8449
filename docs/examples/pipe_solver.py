"""A small simulator: the pressure drop in kPa along 200 m of pipe that carries oil.

Usage: python pipe_solver.py FLOW DIAMETER ROUGHNESS VISCOSITY FITTINGS
"""

import math
import sys

LENGTH, DENSITY = 200, 870

flow, diameter, roughness, viscosity = (float(word) / 1000 for word in sys.argv[1:5])
fittings = float(sys.argv[5])

speed = flow / (math.pi * diameter**2 / 4)
reynolds = DENSITY * speed * diameter / viscosity
if reynolds < 4500:
    sys.exit(f"The flow is not fully turbulent (Re = {reynolds:.0f}).")

friction = 0.02
for _ in range(50):  # Colebrook's equation has no closed form.
    friction = (2 * math.log10(roughness / diameter / 3.7 + 2.51 / reynolds / friction**0.5)) ** -2
print(f"{(friction * LENGTH / diameter + fittings) * DENSITY * speed**2 / 2000:.2f}")
