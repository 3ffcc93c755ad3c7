import pytest

JOB = """
[model]
type = "lognormal"
spot = { file = "assets.csv", column = "spot" }
vol = [0.2, 0.3, 0.4]
correlation = { file = "correlation.csv" }

[product]
type = "basket-option"
weights = { file = "weights.csv" }
strike = 100
expiry = 1

[simulation]
paths = 1e3
"""
FILES = {
    "job.toml": JOB,
    "assets.csv": "name,spot\nA,100\nB,50\nC,20\n",
    "weights.csv": "name,weight\nA,0.5\nB,0.6\nC,1\n",
    "correlation.csv": "name,A,B,C\nA,1,0.1,0.2\nB,0.1,1,0.3\nC,0.2,0.3,1\n",
}


@pytest.fixture
def run(tmp_path, aad_command):
    def run(changes=(), *flags, code=0):
        for name, text in (FILES | dict(changes)).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return aad_command("greeks", tmp_path / "job.toml", *flags, code=code)

    return run


@pytest.mark.parametrize(
    "changes",
    [
        {"weights.csv": "name,weight\nc,1\na,0.5\nb,0.6\n"},
        {"correlation.csv": ",C,A,B\nB,0.3,0.1,1\nA,0.2,1,0.1\nC,1,0.2,0.3\n"},
        {"correlation.csv": "C,A,B\n1,0.2,0.3\n0.2,1,0.1\n0.3,0.1,1\n"},
        {
            "correlation.csv": "tenor,3,1,2\n3,1,0.2,0.3\n1,0.2,1,0.1\n2,0.3,0.1,1\n",
            "assets.csv": "name,spot\n1,100\n2,50\n3,20\n",
            "weights.csv": "weight\n0.5\n0.6\n1\n",
        },
        {"correlation.csv": "1,0.1,0.2\n0.1,1,0.3\n0.2,0.3,1\n"},
        {"job.toml": "\ufeff" + JOB.replace("\n", "\r\n")},
        {
            name: FILES[name].replace("A", "7203").replace("B", "1").replace("C", "2")
            for name in list(FILES)[1:]
        },
    ],
)
def test_tables_are_lined_up_by_name(run, changes):
    assert run(changes, "--json")["greeks"] == run((), "--json")["greeks"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("job.toml", "strike", "strik", "product.strik is not a known key; did you mean 'strike'"),
        ("job.toml", "column", "colum", "model.spot.colum is not a known key; did you mean"),
        ("job.toml", "[simulation]", "[simulaton]", "did you mean 'simulation'"),
        ("job.toml", "strike", "strik", "job.toml, line 11: product.strik"),
        ("job.toml", 'file = "weights', 'fil = "weights', "line 10: product.weights.fil is"),
        ("job.toml", "[product]", "[prodct]", "line 8: prodct is not a known key; did you"),
        ("job.toml", "basket-option", "basket", "line 9: product.type 'basket' is not known"),
        ("job.toml", 'type = "basket', 'typ = "basket', "line 9: product.typ is not a known"),
        ("job.toml", "expiry = 1", "", "line 8: product.expiry is missing"),
        ("job.toml", "[simulation]", "", "line 15: product.paths is not a known key; it belongs"),
        ("job.toml", "1e3", '1e3\n[greeks]\nwrt = ["vols"]', "line 17: greeks.wrt names 'vols'"),
        ("job.toml", "1e3", '1e3\n[greeks]\nmethods = ["bumb"]', "did you mean 'bump'"),
        ("job.toml", '"lognormal"', '"log-normal"', "did you mean 'lognormal'"),
        ("job.toml", "100", '"100"', "product.strike must be a number"),
        ("job.toml", "100", "true", "product.strike must be a number"),
        ("job.toml", "100", "nan", "strike must be finite"),
        ("job.toml", "100", "= 100", "line 11"),
        ("job.toml", "0.2, 0.3", "0.2, -0.3", "vol[1] must be at least 0, not -0.3"),
        ("job.toml", "0.2, 0.3,", "0.2,", "vol is for 2 assets"),
        ("job.toml", "0.2, 0.3", "[0.2], 0.3", "rows of equal length"),
        ("job.toml", "1e3", "0.5", "paths must be an integer"),
        ("job.toml", "[model]", "format_version = 2\n[model]", "needs a newer aad-greeks"),
        ("job.toml", "[model]", 'format_version = "1"\n[model]', "valid integer, not '1'"),
        ("job.toml", "assets.csv", "absent.csv", "model.spot: cannot read"),
        ("weights.csv", "C,", "D,", "has no asset named 'C'"),
        ("weights.csv", "C,", "A,", "names 'A' twice"),
        ("weights.csv", "C,1", "C,1\nD,1", "has 'D', which the model lacks"),
        ("correlation.csv", "C,0.2", "C,0.9", "equal to its mirror image"),
        ("correlation.csv", "C,0.2,0.3,1\n", "", "must be square"),
    ],
)
def test_faults_are_named(run, name, old, new, message):
    assert message in run({name: FILES[name].replace(old, new)}, code=2)


def test_names_from_files_cannot_steer_the_terminal(run):
    hostile = {name: FILES[name].replace("A", "\x1b[2J[bold]") for name in list(FILES)[1:]}
    assert "spot[?[2J[bold]]" in run(hostile)
