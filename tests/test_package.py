"""The package as users get it. These tests install its dependencies from the package index."""

import json
import os
import shutil
import socket
import subprocess
import sys
import venv
from pathlib import Path

import lipopt

ROOT = Path(__file__).parents[1]

USE_THE_LIBRARY = """
import json, lipopt, scipy.optimize

def f(x):
    return (x[0] - 0.5) ** 2

result = lipopt.minimize(f, [(0, 1)], budget=6, workers=2, journal="library.jsonl")
adapted = scipy.optimize.minimize(
    f, [0], method=lipopt.integrations.scipy.method, bounds=[(0, 1)], options={"maxfev": 4}
)
def parts(x):
    return {"a": f(x), "b": x[0]}

others = [
    lipopt.optimize(parts, [(0, 1)], budget=9, objectives={"a": "minimize", "b": "minimize"}),
    lipopt.least_squares(lambda x: [x[0] - 0.5, x[0] ** 2], [(0, 1)], budget=9),
]
assert [other.nfev for other in others] == [9, 9]
missing = {}
for extra, feature in {
    "pandas": result.to_dataframe,
    "xlsx": lambda: result.to_csv("trials.xlsx"),
    "plot": lambda: lipopt.plot.convergence(result),
    "optuna": lambda: lipopt.integrations.optuna,
    "sklearn": lambda: lipopt.integrations.sklearn,
}.items():
    try:
        feature()
    except ImportError as error:
        missing[extra] = str(error)
print(json.dumps({"file": lipopt.__file__, "nfev": [result.nfev, adapted.nfev], **missing}))
"""


def run(*command, cwd, check=True):
    hidden = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE")
    env = {name: value for name, value in os.environ.items() if name not in hidden}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done


def commit_a_copy(repository):
    """A repository of the files as they are now, less those that git ignores."""
    shutil.copytree(ROOT / "src", repository / "src")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, repository)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        run(*git, *step, cwd=repository)


def files(package):
    found = (path for path in package.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(package) for path in found}


def check_installation(environment, folder):
    folder.mkdir()
    python, command = environment / "bin/python", environment / "bin/lipopt"
    found = json.loads(run(python, "-c", USE_THE_LIBRARY, cwd=folder).stdout)
    package = Path(found["file"]).parent
    assert package.is_relative_to(environment)
    assert files(package) == files(ROOT / "src/lipopt")
    assert found["nfev"] == [6, 4]
    for extra in ("pandas", "xlsx", "plot", "optuna", "sklearn"):
        assert f"lipopt[{extra}]" in found[extra]

    study = [command, "run", "--param", "n=1:3:int", "--budget", "3", "--json"]
    assert json.loads(run(*study, "--", "echo", "{n}", cwd=folder).stdout)["x"] == {"n": 1}
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        scheduler = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        for extra, needy in {
            "plot": [command, "report", "library.jsonl"],
            "xlsx": [command, "export", "library.jsonl", "-o", "trials.xlsx"],
            "dask": [*study, "--dask", scheduler, "--", "echo", "{n}"],
        }.items():
            refused = run(*needy, cwd=folder, check=False)
            assert refused.returncode != 0
            assert f"lipopt[{extra}]" in refused.stderr
            assert "Traceback" not in refused.stderr


# One test, since a second environment would install NumPy and SciPy again.
def test_installs_with_no_extras_from_a_wheel_and_from_git(tmp_path):
    repository, environment = tmp_path / "repository", tmp_path / "environment"
    commit_a_copy(repository)
    venv.create(environment, symlinks=True)
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", repository, cwd=tmp_path)
    wheel = tmp_path / f"lipopt-{lipopt.__version__}-py3-none-any.whl"
    pip = [sys.executable, "-m", "pip", "--python", environment]

    run(*pip, "install", "--no-compile", wheel, cwd=tmp_path)
    check_installation(environment, tmp_path / "from-wheel")

    run(*pip, "uninstall", "--yes", "lipopt", cwd=tmp_path)
    run(*pip, "install", "--no-compile", f"git+{repository.as_uri()}", cwd=tmp_path)
    check_installation(environment, tmp_path / "from-git")
