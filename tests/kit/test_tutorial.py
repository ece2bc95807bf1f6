"""The commands of the tutorial, as they stand there, lead to a running line."""

import shlex
import shutil
from contextlib import AsyncExitStack

import httpx

from tests.release.pages import ROOT, blocks
from tests.service.rig import process, read_until, run

COMMANDS = [
    shlex.split(line)
    for block in blocks(ROOT / "docs" / "commissioning.md", "sh")
    for line in block.splitlines()
]


async def test_from_a_workbook_to_a_running_line(tmp_path):
    folder, variables, shown = tmp_path, {}, {}
    async with AsyncExitStack() as running:
        for program, *words in COMMANDS:
            options = {"folder": folder, "variables": variables}
            match program, *words:
                case "cd", name:
                    folder /= name
                case "export", setting:
                    variables.update([setting.split("=")])
                case "cp", source, target:
                    shutil.copy(folder / source, folder / target)
                case "python", "-c", code:
                    exec(code)
                case "plantlink", "simulate", *_:  # on a free port, which the tutorial need not be
                    plc = await running.enter_async_context(process(*words, "--port", 0, **options))
                    url = (await read_until(plc.stdout, r"(opc\.tcp://\S+)\n"))[1]
                    config = folder / "plantlink.toml"
                    config.write_text(config.read_text().replace("opc.tcp://127.0.0.1:4840", url))
                case "plantlink", "serve", *_:
                    command = process(*words, "--http-port", 0, **options)
                    service = await running.enter_async_context(command)
                    page = (await read_until(service.stdout, r"(http://\S+)\s"))[1]
                case "plantlink", name, *_:
                    done = await run(*words, typed="y\n", **options)
                    assert done.returncode == 0, done.stdout + done.stderr
                    shown[name] = done.stdout
                case _:
                    raise AssertionError(f"no way to run {program}")

        assert "Ready" in shown["probe"] and "retentive" in shown["plc-kit"]
        await read_until(plc.stderr, "table active")
        async with httpx.AsyncClient(follow_redirects=True, trust_env=False, timeout=60) as browser:
            assert (await browser.get(page)).status_code == 200
