"""How often the stated 95 % interval holds the true capacity, over simulated surveys."""

from tests.support.coverage_trial import share_covered

SURVEYS = 1000
CASES = {
    "noise and bias alike": (0.004, 0.0005),
    "mostly bias": (0.002, 0.001),
    "mostly noise": (0.005, 0.0001),
}


def main() -> None:
    for name, (noise_m, additive_m) in CASES.items():
        share = share_covered(SURVEYS, noise_m, additive_m)
        print(f"{name}: {share:.1%} of {SURVEYS} surveys; 93 to 98 % is right")


if __name__ == "__main__":
    main()
