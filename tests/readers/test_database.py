"""Lines that are read from SQLite, and from a PostgreSQL server of the tests' own."""

import json
import os
import re
import sqlite3
import subprocess
import sys
import traceback
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import psycopg
import pytest
from sqlalchemy import make_url

import robot
from flows.running.prefect_engine import is_transient
from robot.definition.loading import load_line
from robot.readers.database import rows
from robot.readers.database.connecting import reading_from
from robot.store.catalogue import Store
from robot.valuation.pipeline import value_line

POSTGRES = Path(__file__).parents[2] / ".ci/postgres"
ALL = "select * from transactions"
TO_DATE = f"{ALL} where transaction_date <= :as_at"
ANNUAL = {"origin_length": "year"}
QUICKLY = ("--replicates", 100, "--workers", 1)
on_postgres = pytest.mark.xdist_group("postgres")  # One test stops the server.


@pytest.fixture(scope="module")
def transactions():
    """Three payments on each of 900 claims, as far as they are known at the end of 2025."""
    random = np.random.default_rng(1)
    accident = np.datetime64("2020-01-01") + random.integers(0, 2192, 900).repeat(3)
    frame = pd.DataFrame(
        {
            "claim": [f"CLAIM-{number // 3}" for number in range(2700)],
            "accident_date": accident.astype(str),
            "transaction_date": (accident + random.geometric(1 / 300, 2700)).astype(str),
            "paid": random.gamma(4, 250, 2700).round(2),
        }
    )
    return frame[frame.transaction_date <= "2025-12-31"].reset_index(drop=True)


def define(folder, database, query=ALL, **more):
    keys = {"database": database, "query": query, **ANNUAL, **more}
    text = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items() if value)
    (path := folder / "motor.toml").write_text(f"[data]\n{text}")
    return path


def refusal(definition, **arguments):
    with pytest.raises(robot.RobotError) as caught:
        robot.read_claims(definition, **arguments)
    return caught.value


def as_logged(error):
    return "".join(traceback.format_exception(error))


def assert_is_sum_of(claims, frame, year):
    known = frame[frame.transaction_date <= f"{year}-12-31"]
    origin, paid_in = (known[c].str[:4].astype(int) for c in ("accident_date", "transaction_date"))
    expected = known.paid.groupby([origin - 2020, paid_in - origin]).sum()
    found = [claims.paid[0][cell] for cell in expected.index]
    assert found == pytest.approx(expected.tolist(), rel=1e-12)
    assert claims.paid_to_date == pytest.approx(known.paid.sum(), rel=1e-12)


@pytest.fixture
def book(tmp_path, transactions, monkeypatch):
    """Its name needs escaping in a URI, and it is not the working folder."""
    monkeypatch.setattr(rows, "BATCH_ROWS", 500)
    (folder := tmp_path / "book #1 50%").mkdir()
    with closing(sqlite3.connect(folder / "claims.db")) as connection:
        transactions.to_sql("transactions", connection, index=False)
    define(folder, "sqlite:///claims.db", TO_DATE)
    return folder


def test_a_query_gives_the_sums_of_its_rows_at_any_date(book, transactions):
    assert_is_sum_of(robot.read_claims(book / "motor.toml"), transactions, 2025)
    assert_is_sum_of(robot.read_claims(book / "motor.toml", as_at=2023), transactions, 2023)
    assert "stale" in str(refusal(book / "motor.toml", as_at="2026Q4"))


def test_the_valuation_date_is_bound_and_other_colons_are_text(book, transactions, robot_command):
    query = """-- Note :this; delete nothing
        select claim, accident_date, transaction_date, paid * 2 as paid from transactions
        where :as_at = '2024-12-31' and claim not like ' :into;%';"""
    define(book, "sqlite:///claims.db", query)
    line = robot_command("check", book, "--as-at", "2024Q4", "--json").lines["motor"]
    paid = transactions.paid[transactions.transaction_date < "2025"].sum()
    assert line["paid_to_date"] == pytest.approx(2 * paid)
    assert "gave no rows up to 2023" in str(refusal(book / "motor.toml", as_at=2023))


def test_a_column_may_change_its_type_between_rows(book, transactions):
    paid = "case when rowid % 7 = 0 and rowid > 900 then cast(paid as text) else paid end as paid"
    query = (
        f"select accident_date, transaction_date, {paid}, x'ff' as claim_notes from transactions"
    )
    claims = robot.read_claims(define(book, "sqlite:///claims.db", query))
    assert_is_sum_of(claims, transactions, 2025)


def test_a_query_that_would_lose_the_valuation_day_is_refused(book, transactions):
    timed = "select accident_date, transaction_date || ' 09:30' as transaction_date, paid"
    query = f"select * from ({timed} from transactions) where {{}} <= :as_at"
    lossy = define(book, "sqlite:///claims.db", query.format("transaction_date"))
    assert "leaves out the valuation day" in str(refusal(lossy, as_at=2024))
    mended = define(book, "sqlite:///claims.db", query.format("date(transaction_date)"))
    assert_is_sum_of(robot.read_claims(mended, as_at=2024), transactions, 2024)


def test_every_command_values_it_as_a_file_and_the_store_needs_no_database(
    book, transactions, robot_command, run_quickly, tmp_path
):
    transactions.to_csv(tmp_path / "motor.csv", index=False)
    mean = robot.value(tmp_path / "motor.csv", {"data": ANNUAL}, replicates=100).mean
    assert run_quickly(book, "--json").lines["motor"]["mean"] == pytest.approx(mean)
    for command in (["compare", book], ["backtest", book, "--as-at", 2024]):
        done = robot_command(*command, *QUICKLY, "--json")
        assert done.status == 0 and "failed" not in done.out
    assert robot_command("rerun", "motor", "--reason", "Again").status == 0
    (book / "claims.db").unlink()
    stored = Store(tmp_path / "reports").find("motor", None)
    assert stored.number == 2
    assert value_line(stored.inputs()).summary.mean == pytest.approx(mean)
    kept, shown = set(), set()
    for path in filter(Path.is_file, (tmp_path / "reports").rglob("*")):
        parquet = path.suffix == ".parquet"
        text = pd.read_parquet(path).to_csv() if parquet else path.read_text("latin-1")
        (shown if path.suffix == ".html" else kept).update(re.findall(r"CLAIM-\d+", text))
    assert kept == shown and len(kept) == 10  # The biggest movers, of 900 claims.


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"query": "delete from transactions"}, "one SELECT"),
        ({"query": f"{ALL}; drop table transactions"}, "one SELECT"),
        ({"query": "with a as (select 1) delete from transactions"}, "DELETE could change"),
        ({"query": "select * into copy from transactions"}, "INTO could change"),
        ({"query": f"{ALL} where paid > :least"}, "only parameter is :as_at"),
        ({"query": "select * from absent"}, "the query failed: no such table: absent"),
        ({"query": f"{ALL} where paid < 0"}, "gave no rows"),
        ({"query": "select claim, paid from transactions"}, "accident"),
        ({"query": None}, "both `database` and `query`"),
        ({"file": "motor.csv"}, "not both"),
        ({"database": "claims.db"}, "should be a URL"),
        ({"database": "sqlite:///absent.db"}, "there is no file"),
        ({"database": "sqlite:///motor.toml"}, "not a database"),
        ({"database": "env:ROBOT_UNSET"}, "ROBOT_UNSET is not set"),
        ({"database": "unheard://"}, "no dialect 'unheard'"),
    ],
)
def test_a_mistake_is_named_is_not_retried_and_changes_nothing(book, keys, words):
    before = (book / "claims.db").read_bytes()
    error = refusal(define(book, **{"database": "sqlite:///claims.db", **keys}))
    assert words in str(error) and not is_transient(error)
    assert (book / "claims.db").read_bytes() == before and len(list(book.iterdir())) == 2


def test_sqlite_is_opened_to_be_read_only(book):
    with (
        pytest.raises(robot.RobotError, match="readonly"),
        reading_from("sqlite:///claims.db", book) as connection,
    ):
        connection.exec_driver_sql("delete from transactions")


@pytest.mark.parametrize(
    ("module", "words"), [("sqlalchemy", "robot[database]"), ("psycopg", "psycopg[binary]")]
)
def test_a_missing_package_is_named(tmp_path, monkeypatch, module, words):
    monkeypatch.setitem(sys.modules, module, None)
    assert words in str(refusal(define(tmp_path, f"postgresql:///claims?host={tmp_path}")))


SECRET = "s3cret"


@pytest.mark.parametrize(
    "keys",
    [
        {"database": f"unheard://me:{SECRET}@/claims"},
        {"database": f"unheard://me@/claims?password={SECRET}"},
        {"database": f"unheard:///?odbc_connect=UID%3Dme%3BPWD%3D{SECRET}"},
        {"database": f"env:unheard://me:{SECRET}@/claims"},
        {"database": [f"unheard://me:{SECRET}@/claims"]},
        {"database": None, "query": None, "file": f"unheard://me:{SECRET}@/claims"},
        {"database": "unheard://", "password": SECRET},
    ],
)
def test_a_password_in_a_definition_is_refused_and_not_quoted(tmp_path, keys):
    error = refusal(define(tmp_path, **keys))
    assert error.place.endswith("motor.toml") and SECRET not in as_logged(error)


@pytest.mark.parametrize("url", ["me:{}", "unheard://me:{}/claims", "unheard://me:a@{}@/claims"])
def test_a_mistyped_url_in_the_environment_is_not_quoted(tmp_path, monkeypatch, url):
    monkeypatch.setenv("CLAIMS", url.format(SECRET))
    error = refusal(define(tmp_path, "env:CLAIMS"))
    assert "URL" in str(error) and SECRET not in as_logged(error)


def control(*arguments):
    done = subprocess.run([POSTGRES, *arguments], stdout=subprocess.PIPE, text=True, check=True)
    return done.stdout.strip()


@pytest.fixture(scope="module")
def server():
    """The folder of the one that `.ci/run` started, or else of a new one."""
    if started := os.environ.get("ROBOT_TEST_POSTGRES"):
        yield Path(started)
        return
    if os.name != "posix" or subprocess.run([POSTGRES, "installed"]).returncode:
        give_up = pytest.fail if os.environ.get("ROBOT_REQUIRE_POSTGRES") == "1" else pytest.skip
        give_up("PostgreSQL's server is not installed: there is no pg_ctl")
    yield (folder := Path(control("create")))
    control("remove", folder)


@pytest.fixture
def postgres(server, transactions, monkeypatch):
    """Its URL, which is also in the environment as CLAIMS."""
    url = (server / "url").read_text().strip()
    with psycopg.connect(url) as connection:
        connection.execute(
            "drop table if exists transactions; create table transactions (id serial, claim text, "
            "accident_date timestamptz, transaction_date date, paid numeric(12, 2), notes jsonb)"
        )
        columns = ", ".join(transactions.columns)
        with connection.cursor().copy(f"copy transactions ({columns}) from stdin") as copy:
            copy.write(transactions.to_csv(sep="\t", header=False, index=False))
    monkeypatch.setenv("CLAIMS", url)
    monkeypatch.setattr(rows, "BATCH_ROWS", 500)
    return make_url(url)


@on_postgres
def test_postgresql_is_valued_and_its_password_is_kept_nowhere(
    postgres, transactions, tmp_path, robot_command, monkeypatch
):
    definition = define(tmp_path, "env:CLAIMS", f"{TO_DATE}::date and claim like 'CLAIM%'")
    assert_is_sum_of(robot.read_claims(definition, as_at=2024), transactions, 2024)
    done = robot_command("run", definition, *QUICKLY, "--json")
    assert done.lines["motor"]["mean"] > 0
    written = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert not any(postgres.password.encode() in one for one in [*written, done.words.encode()])

    monkeypatch.setenv("PGPASSWORD", postgres.password)
    without = f"postgresql://robot@127.0.0.1:{postgres.port}/postgres"
    assert_is_sum_of(robot.read_claims(define(tmp_path, without)), transactions, 2025)


@on_postgres
def test_postgresql_holds_back_its_rows_and_refuses_a_hidden_write(postgres, tmp_path):
    # The last row cannot be computed, so only a server that is asked for batches gives the first.
    query = "select 1 / (2000 - n) as paid from generate_series(1, 2000) n"
    with rows.queried("env:CLAIMS", query, tmp_path, None) as source:
        assert next(iter(source.batches(["paid"]))).num_rows == 500
    assert "division by zero" in str(refusal_of_all(query, tmp_path))
    writes = define(tmp_path, "env:CLAIMS", "select nextval('transactions_id_seq')")
    assert "read-only transaction" in str(refusal(writes))


def refusal_of_all(query, folder, meanwhile=lambda: None):
    with (
        pytest.raises(robot.RobotError) as caught,
        rows.queried("env:CLAIMS", query, folder, None) as source,
    ):
        meanwhile()
        list(source.batches(["paid"]))
    return caught.value


@on_postgres
def test_a_server_that_is_down_is_worth_retrying_and_a_wrong_password_is_not(
    postgres, server, tmp_path, monkeypatch
):
    definition = define(tmp_path, "env:CLAIMS")
    try:
        lost = refusal_of_all(ALL, tmp_path, lambda: control("stop", server))
        down = refusal(definition)
    finally:
        control("start", server)
    assert "connection was lost" in str(lost) and "connection failed" in str(down)
    for error in (lost, down):
        assert is_transient(error) and postgres.password not in as_logged(error)
    assert load_line(definition).reading.claims.paid_to_date > 0

    # The server's refusal names the user, who here has the password for a name.
    wrong = postgres.set(username=SECRET, password=SECRET)
    monkeypatch.setenv("CLAIMS", wrong.render_as_string(hide_password=False))
    error = refusal(definition)
    assert "authentication failed" in str(error) and not is_transient(error)
    assert SECRET not in as_logged(error)
