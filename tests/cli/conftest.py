import pytest

from ppsr_cli.main import main


@pytest.fixture
def ppsr(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder. Returns its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def ppsr(line):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        return ending.value.code, *capsys.readouterr()

    return ppsr
