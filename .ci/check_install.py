"""Install plantlink in a new environment outside the checkout, and use it as a new user would.

The arguments go to `pip install`: a wheel's absolute path, or a git URL.
"""

import os
import re
import subprocess
import sys
import threading
import urllib.request
import venv
from http.cookiejar import CookieJar
from pathlib import Path
from tempfile import TemporaryDirectory

LINE = Path(__file__).resolve().parents[1] / "config/lines/phillips-unger.toml"
PATIENCE_SECONDS = 300


def output_of(*command: str | Path) -> str:
    done = subprocess.run(
        command, stdout=subprocess.PIPE, text=True, check=True, timeout=PATIENCE_SECONDS
    )
    return done.stdout


def expect(wanted: str, text: str, what: str) -> None:
    if wanted not in text:
        sys.exit(f"{what} does not show {wanted!r}:\n{text}")
    print(f"ok: {what}", flush=True)


def check_page(plantlink: Path) -> None:
    with subprocess.Popen(
        [plantlink, "demo", "--serve"], stdout=subprocess.PIPE, text=True
    ) as demo:
        watchdog = threading.Timer(PATIENCE_SECONDS, demo.kill)
        watchdog.start()
        try:
            opening = next((line for line in demo.stdout if line.startswith("Open ")), "")
            expect("http://127.0.0.1:", opening, "demo --serve")
            url = opening.split()[1]
            browser = urllib.request.build_opener(
                urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(CookieJar())
            )
            page = browser.open(url).read().decode()
            expect("521", page, "the page")
            files = re.findall(r'"(/static/[^"]+)"', page)
            expect(".css", " ".join(files), "the page's style")
            for file in files:
                browser.open("/".join(url.split("/")[:3]) + file).close()
        finally:
            demo.terminate()
            demo.communicate()
            watchdog.cancel()
    if demo.returncode:
        sys.exit(f"demo --serve ended with status {demo.returncode}")


def main() -> None:
    os.environ.pop("PYTHONPATH", None)
    with TemporaryDirectory() as folder:
        os.chdir(folder)
        venv.create("venv", with_pip=True)
        programs = Path(folder, "venv", "bin")
        output_of(programs / "pip", "install", "--disable-pip-version-check", *sys.argv[1:])
        plantlink = programs / "plantlink"
        expect("521 s", output_of(plantlink, "demo"), "demo")
        check_page(plantlink)
        output_of(plantlink, "solve", LINE, "-o", "report.html")
        expect("521 s", Path("report.html").read_text(encoding="utf-8"), "solve -o report.html")
        expect("Active", output_of(plantlink, "demo", "plant"), "demo plant")
        output_of(plantlink, "init", "plant.xlsx", "--plant")
        output_of(plantlink, "plc-kit", "plant.xlsx", "--for", "iec", "-o", "kit")
        code = "".join(path.read_text(encoding="utf-8") for path in Path("kit").glob("*.st"))
        expect("FUNCTION_BLOCK PlantlinkSequencer", code, "plc-kit")


if __name__ == "__main__":
    main()
