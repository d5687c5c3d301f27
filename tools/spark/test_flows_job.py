"""Holds the Parquet export to tshark through DuckDB, and the Spark job to a single run. Needs tshark and Java."""

import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import duckdb
import pyspark

ROOT = Path(__file__).resolve().parents[2]
DISSECT = str(ROOT / os.environ.get("DISSECT", "target/release/dissect"))
TOUR = str(ROOT / "captures/tour.pcapng")


def run(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


class Archives(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = self.enterContext(tempfile.TemporaryDirectory())

    def test_duckdb_counts_equal_tshark_s(self) -> None:
        table = f"{self.folder}/packets.parquet"
        run(DISSECT, "export", "packets", TOUR, "-o", table)
        cases = {"": "true", "tcp.dstport == 21": "tcp_dstport = 21", "frame.len > 1000": "frame_len > 1000"}
        for display_filter, condition in cases.items():
            lengths = run("tshark", "-r", TOUR, "-Y", display_filter, "-T", "fields", "-e", "frame.len").split()
            counted = duckdb.sql(f"select count(*), sum(frame_len) from '{table}' where {condition}").fetchall()
            self.assertEqual(counted, [(len(lengths), sum(map(int, lengths)))])

    def test_community_ids_equal_tshark_s(self) -> None:
        table = f"{self.folder}/flows.parquet"
        run(DISSECT, "export", "flows", TOUR, "-o", table)
        options = ("--enable-protocol", "communityid", "-Y", "(tcp || udp) && !icmp", "-T", "fields")
        theirs = run("tshark", "-r", TOUR, *options, "-e", "communityid").split()
        ours = duckdb.sql(f"select community_id from '{table}' where community_id is not null").fetchall()
        self.assertEqual({row[0] for row in ours}, set(theirs))

    def test_spark_over_pieces_equals_a_single_run(self) -> None:
        whole, pieces, out = (f"{self.folder}/{name}" for name in ("whole", "pieces", "out"))
        Path(pieces).mkdir()
        run(DISSECT, "-r", TOUR, "-Y", "(tcp || udp) && !icmp", "-w", f"{whole}.pcap")
        run(DISSECT, "export", "flows", f"{whole}.pcap", "-o", f"{whole}.parquet")
        run("editcap", "-c", "23", f"{whole}.pcap", f"{pieces}/piece.pcap")
        Path(pieces, "notes.txt").write_text("not a capture\n")

        job = [sys.executable, str(Path(__file__).with_name("flows_job.py")), pieces, out, "--dissect", DISSECT]
        environment = os.environ | {
            "SPARK_HOME": str(Path(pyspark.__file__).parent),
            "SPARK_LOCAL_IP": "127.0.0.1",
            "SPARK_SCALA_VERSION": "2.13",
            "PYSPARK_PYTHON": sys.executable,
        }
        done = subprocess.run(
            [*job, "--master", "local-cluster[2,1,1024]"], env=environment, capture_output=True, text=True, check=False
        )
        self.assertEqual(done.returncode, 3, done.stderr[-3000:])
        problems = json.loads(Path(out, "problems.json").read_text())
        self.assertEqual([Path(problem["capture"]).name for problem in problems], ["notes.txt"])

        columns = "community_id, source, source_port, packets_sent, packets_received, bytes_sent, bytes_received"
        joined, single = (
            duckdb.sql(
                f"select {columns}, epoch_us(start_time), epoch_us(end_time) from '{table}' order by all"
            ).fetchall()
            for table in (f"{out}/flows/*.parquet", f"{whole}.parquet")
        )
        self.assertEqual(joined, single)
        self.assertTrue(duckdb.sql(f"select 1 from '{out}/flows/*.parquet' where len(captures) > 1").fetchall())


if __name__ == "__main__":
    unittest.main()
