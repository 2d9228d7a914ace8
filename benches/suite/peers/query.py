"""Times DuckDB on a query: `query.py ROUNDS SQL TABLE.csv ...`.

It prints a digest of the rows and the median seconds. The tables are loaded into memory first.
"""

import math
import statistics
import sys
import time
from pathlib import Path

import duckdb


def main() -> None:
    rounds, query, *tables = sys.argv[1:]
    database = duckdb.connect()
    for table in tables:
        database.read_csv(table).create(Path(table).stem)
    digest = sum(math.prod(row) for row in database.execute(query).fetchall())
    seconds = []
    for _ in range(int(rounds)):
        start = time.perf_counter()
        database.execute(query).fetchnumpy()
        seconds.append(time.perf_counter() - start)
    print(digest, statistics.median(seconds))


if __name__ == "__main__":
    main()
