"""The suite's instances. README.md gives the rule by which each set was chosen."""

import json
import random
from pathlib import Path

PUBLIC = {
    "location": [
        "cdcplp/p01-l40-c50-correlated.dzn",
        "cdcplp/p05-l50-c80-uncorrelated.dzn",
        "cdcplp/p09-l100-c150-correlated.dzn",
        "cdcplp/p13-l40-c100-uncorrelated.dzn",
        "cdcplp/p18-l50-c150-correlated.dzn",
        "cdcplp/p22-l100-c300-uncorrelated.dzn",
    ],
    "scheduling": [
        f"scheduling/{size}m3.dzn"
        for size in ("c30j2", "c26j3", "c22j4", "e30j6", "e40j8", "e50j10")
    ],
    "assignment": [f"gap/{kind}{size}" for kind in "cde" for size in ("10100", "20200")],
}
PACKING = [(1, 60), (3, 60), (5, 60), (7, 60), (8, 60), (10, 60)]  # class, items
CUTTING = [(16, 3), (18, 3), (20, 4), (22, 4), (25, 5), (30, 6)]  # pieces, sheets
ROOMS = [(10, 3), (15, 5), (20, 3), (30, 5), (40, 3), (80, 5)]  # patients, rooms


def cutting(pieces, sheets, seed=0):
    """A piece is worth 1 to 2 times its area, in hundreds."""
    rng = random.Random(f"cutting {pieces} {sheets} {seed}")

    def rectangle(least, most):
        return {"width": rng.randint(least, most), "height": rng.randint(least, most)}

    order = {
        "sheets": {f"s{s}": rectangle(80, 120) for s in range(sheets)},
        "pieces": {f"p{p}": rectangle(20, 80) for p in range(pieces)},
    }
    for piece in order["pieces"].values():
        piece["value"] = round(piece["width"] * piece["height"] * rng.uniform(1, 2) / 100)
    return order


def rooms(patients, rooms, seed=0, hospitals=3, days=5):
    """After Roshanaei, Luong, Aleman and Urbach (2017)."""
    rng = random.Random(f"rooms {patients} {rooms} {seed}")
    week = {"days": {}, "patients": {}}
    for hospital in range(hospitals):
        for day in range(days):
            week["days"][f"h{hospital}d{day}"] = {
                "day": day,
                "rooms": rooms,
                "minutes": rng.randrange(420, 481, 15),
                "cost": rng.randint(1500, 2500),
                "room_cost": rng.randint(4000, 6000),
            }
    for patient in range(patients):
        urgency, waited = rng.randint(1, 5), rng.randint(60, 120)
        week["patients"][f"p{patient}"] = {
            "minutes": min(480, max(45, round(rng.gauss(160, 40)))),
            "costs": [50 * urgency * (day - waited) for day in range(1, days + 1)],
            "postponed": 5 * urgency * (days + 1 - waited),
            "mandatory": urgency * (waited - days) >= 500,
        }
    return week


def first_of_size(path, items):
    """Of the 50 instances in a file, the first with so many items: the bin, then the items."""
    lines = (line.split() for line in path.read_text().splitlines() if line.strip())
    for _ in lines:
        count = int(next(lines)[0])
        _, *sizes = [" ".join(next(lines)[:2]) for _ in range(count + 2)]
        if count == items:
            return "\n".join([str(count), *sizes, ""])
    raise ValueError(f"{path} has no instance of {items} items")


def files(problem, data: Path, folder: Path):
    """The problem's files. Those that are not public as they stand are written into the folder."""
    if problem in PUBLIC:
        return [data / name for name in PUBLIC[problem]]
    if problem == "packing":
        texts = {
            f"class{c:02}-{n}.txt": first_of_size(data / f"bin-packing-2d/Class_{c:02}.2bp", n)
            for c, n in PACKING
        }
    else:
        generate, sizes = {"cutting": (cutting, CUTTING), "rooms": (rooms, ROOMS)}[problem]
        texts = {f"{problem}-{n}x{k}.json": json.dumps(generate(n, k), indent=1) for n, k in sizes}
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / name).write_text(text)
    return [folder / name for name in texts]
