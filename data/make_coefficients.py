"""Make the built-in coefficients from the tables of the LIME algorithm document (ATBD).

python data/make_coefficients.py

The tables stand here as printed; each correction is applied below them, with its reason.
"""

from pathlib import Path

BANDS_NM = [440, 500, 675, 870, 1020, 1640]

# Table 2: a0 to a3, b1 to b3.
A_B = [
    [-2.2512, -2.18724, 1.079583, -0.47752, 0.048273, 0.022578, -0.01016],
    [-2.1239, -2.08042, 0.958826, -0.4252, 0.044062, 0.018495, -0.00692],
    [-1.8828, -1.99794, 0.983553, -0.4559, 0.04588, 0.017006, -0.00741],
    [-1.74906, -1.86916, 0.856575, -0.4009, 0.047385, 0.01586, -0.00421],
    [-1.68441, -1.8366, 0.871022, -0.41836, 0.053858, 0.017565, -0.0066],
    [-1.37617, -1.55937, 0.70443, -0.38787, 0.048349, 0.010047, -0.00412],
]
# Table 2: the columns headed c1 to c4, d1, d2.
C_D = [
    [0.000994, -0.0004, 0.001578, 0.000952, 1.49109, -0.00624],
    [0.00043, -0.00103, 0.001204, 0.000463, 1.637928, -0.01004],
    [0.00074, -0.00123, 0.001562, 0.000982, 0.699086, -0.0025],
    [0.00049, -0.00098, 0.001677, 0.00069, 0.503896, -0.00192],
    [0.000386, -0.00128, 0.001503, 0.000597, 0.491352, -0.00314],
    [0.000315, -0.000908, 0.001347, 0.001181, 0.373388, -0.00227],
]
# The table's d3 is not the released one, and it leaves out p1 to p4.
D3 = [-0.01164, -0.01049, -0.01300, -0.01301, -0.01430, -0.00985]
P = [1.39382, 15.10385, 12.07322, 8.06107]

# Tables 4 and 5: DoLP after and before full Moon, powers 0 to 4 of the phase.
DOLP_POSITIVE = [
    [-0.00008640723, -0.00111900096, 0.00002847413, 0.00000037519, -0.0000000472],
    [0.00290942646, -0.00206629645, 0.00007140880, -0.00000047996, 0.0000000067],
    [0.00363515121, -0.00197646179, 0.00006672987, -0.00000053349, 0.0000000132],
    [0.00307562466, -0.00172534256, 0.00005595457, -0.00000035512, 0.0000000006],
    [0.00210103813, -0.00134150486, 0.00004072434, -0.00000014668, -0.0000000097],
    [0.00336742202, -0.00121256379, 0.00003680994, -0.00000024534, 0.0000000034],
]
DOLP_NEGATIVE = [
    [0.00116880128, 0.00175041288, 0.00007640722, 0.00000071619, 0.0000000180],
    [0.00122120817, 0.00159721462, 0.00006581420, 0.00000057929, 0.0000000127],
    [0.00072688434, 0.00124056050, 0.00004690610, 0.0000036086, 0.0000000043],
    [0.00049053445, 0.00147854795, 0.00005858886, 0.0000056618, 0.0000000170],
    [0.00105925760, 0.00156370149, 0.00006055805, 0.00000057709, 0.0000000167],
    [0.00013907420, 0.00096564587, 0.00003598224, 0.0000030507, 0.0000000077],
]

# Table 8: the photometer's gain errors in per cent.
RANDOM_PCT = [0.39, 0.36, 0.42, 0.25, 0.30, 0.30]
SYSTEMATIC_PCT = [0.91, 0.87, 0.83, 0.90, 1.01, 1.01]


def row(band: int) -> list[float]:
    # The table's c columns have longitude before latitude; the equation has them the other way round.
    c2, c1, c4, c3, d1, d2 = C_D[band]
    positive, negative = DOLP_POSITIVE[band].copy(), DOLP_NEGATIVE[band].copy()
    # A zero is lost in every a4, and in three of the a3.
    positive[4] /= 10
    negative[4] /= 10
    if BANDS_NM[band] in (675, 870, 1640):
        negative[3] /= 10
    reflectance = [*A_B[band], c1, c2, c3, c4, d1, d2, D3[band], *P]
    return [BANDS_NM[band], *reflectance, *positive, *negative, RANDOM_PCT[band], SYSTEMATIC_PCT[band]]


def main() -> None:
    header = ["wavelength_nm,a0,a1,a2,a3,b1,b2,b3,c1,c2,c3,c4,d1,d2,d3,p1,p2,p3,p4"]
    header += [f"dolp_{side}_{power}" for side in ("positive", "negative") for power in range(5)]
    header += ["u_gain_random_pct", "u_gain_systematic_pct"]
    lines = [",".join(header)] + [",".join(f"{x:.12g}" for x in row(band)) for band in range(len(BANDS_NM))]
    (Path(__file__).parent / "lime-atbd.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
