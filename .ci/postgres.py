"""A PostgreSQL server of the tests' own, which listens only on a socket in its own folder."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any


class Postgres:
    def __init__(self) -> None:
        self.programs = max(Path("/usr/lib/postgresql").glob("*/bin/initdb")).parent
        self.folder = Path(tempfile.mkdtemp())
        # The server refuses to run as root.
        self.user = "postgres" if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(self.folder, self.user)
        self.run("initdb", "--pgdata=data", "--auth=trust", "--username=rates", "--encoding=UTF8", "--locale=C.UTF-8", "--no-sync")
        settings = f"-c listen_addresses= -c unix_socket_directories={self.folder} -c fsync=off -c jit=off"
        self.run("pg_ctl", "start", "--pgdata=data", "--wait", "--log=log", "-o", settings)

    def run(self, program: str, *arguments: str, **options: Any) -> str:
        command = [str(self.programs / program), *arguments]
        done = subprocess.run(command, cwd=self.folder, user=self.user, capture_output=True, text=True, check=False, **options)
        if done.returncode:
            raise RuntimeError(f"{program} failed: {done.stderr}")
        return done.stdout

    def csv_from(self, script: str) -> str:
        connection = [f"--host={self.folder}", "--username=rates", "--dbname=postgres"]
        return self.run("psql", *connection, "--no-psqlrc", "--quiet", "--csv", "--tuples-only", "-v", "ON_ERROR_STOP=1", input=script)

    def stop(self) -> None:
        self.run("pg_ctl", "stop", "--pgdata=data", "--mode=immediate")
        shutil.rmtree(self.folder)
