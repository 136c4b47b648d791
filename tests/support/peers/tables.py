"""Prints the benchmarks' figures as the docs show them."""


def print_table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n\n{title}\n", *(f"| {' | '.join(map(str, line))} |" for line in lines), sep="\n")


def milliseconds(seconds):
    return f"{1000 * seconds:.{1 if seconds < 0.1 else 0}f}"
