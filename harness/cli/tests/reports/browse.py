"""Opens a local page in headless Chromium, and prints as JSON what it did and showed.

Chromium is driven through its DevTools pipe, so no port is opened.
"""

import fcntl
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--remote-debugging-pipe",
]
COMPLAINTS = {
    "Log.entryAdded",
    "Runtime.consoleAPICalled",
    "Runtime.exceptionThrown",
    "Page.javascriptDialogOpening",
}

SCREEN = """(() => {
    const first = [...document.querySelectorAll('.banners, h1, .verdict, main > h3, main > p')]
        .filter(node => node.getBoundingClientRect().bottom <= innerHeight)
        .map(node => node.innerText).join('\\n');
    const folds = [...document.querySelectorAll('details:not([open])')];
    folds.forEach(fold => fold.open = true);
    const page = document.documentElement;
    const overflow = page.scrollWidth - page.clientWidth;
    folds.forEach(fold => fold.open = false);
    return {first, overflow, height: page.scrollHeight};
})()"""

PAGE = """(() => {
    const all = selector => [...document.querySelectorAll(selector)];
    const target = link => document.getElementById(link.hash.slice(1));
    const ids = all('[id]').map(node => node.id);
    const shown = () => [...new Set(all('section tr[data-v]')
        .filter(row => row.checkVisibility()).map(row => row.dataset.v))].sort();
    const link = all('#compliance a').find(a => target(a).matches('details:not([open]) figure'));
    link?.click();
    const revealed = link && target(link).checkVisibility();
    all('details').forEach(fold => fold.open = true);
    const filters = {};
    for (const choice of all('fieldset input').reverse()) {
        choice.click();
        filters[choice.parentNode.innerText.trim()] = shown();
    }
    return {
        title: document.querySelector('h1').textContent,
        active: all('script, img, iframe, object, embed, [onerror], [onload]').length,
        dead: all('a').filter(a => !target(a)).map(a => a.href),
        twice: ids.length - new Set(ids).size,
        unlinked: all('#cases td:nth-child(3)').filter(cell => cell.innerText.includes('±')
            && !cell.nextSibling.innerText.startsWith('none')
            && !(cell.firstChild.hash && target(cell.firstChild).matches('figure'))).length,
        captions: all('figure:has(svg path) figcaption').map(node => node.textContent),
        revealed,
        filters,
    };
})()"""


class Browser:
    def __init__(self, profile: str) -> None:
        # Chromium reads descriptor 3 and writes 4, so no end of these pipes may be either.
        low = [*os.pipe(), *os.pipe()]
        its_in, to_it, from_it, its_out = (
            fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 10) for end in low
        )
        for end in low:
            os.close(end)
        os.dup2(its_in, 3)
        os.dup2(its_out, 4)
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        self.process = subprocess.Popen(
            [
                "timeout",
                "120",
                "chromium",
                *FLAGS,
                *as_root,
                f"--user-data-dir={profile}",
                "about:blank",
            ],
            pass_fds=(3, 4),
            stdout=subprocess.DEVNULL,
        )
        for end in (3, 4, its_in, its_out):
            os.close(end)
        self.to_it, self.from_it = to_it, from_it
        self.unread = b""
        self.calls = 0
        self.session: dict[str, str] = {}
        self.events: list[dict[str, Any]] = []

    def receive(self) -> dict[str, Any]:
        while b"\0" not in self.unread:
            more = os.read(self.from_it, 1 << 16)
            if not more:
                raise EOFError("Chromium has gone")
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message: dict[str, Any] = json.loads(text)
        if "method" in message:
            self.events.append(message)
            if message["method"] == "Page.javascriptDialogOpening":
                raise RuntimeError(f"the page ran a script: {message}")
        return message

    def call(self, method: str, **params: object) -> Any:
        self.calls += 1
        message = {"id": self.calls, "method": method, "params": params, **self.session}
        os.write(self.to_it, json.dumps(message).encode() + b"\0")
        while (reply := self.receive()).get("id") != self.calls:
            pass
        if "error" in reply or "exceptionDetails" in reply["result"]:
            raise RuntimeError(f"{method}: {reply}")
        return reply["result"]

    def open(self, url: str) -> None:
        tab = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=tab, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.events.clear()
        self.call("Page.navigate", url=url)
        while all(event["method"] != "Page.loadEventFired" for event in self.events):
            self.receive()

    def evaluate(self, expression: str, width: int, height: int) -> Any:
        self.call(
            "Emulation.setDeviceMetricsOverride",
            width=width,
            height=height,
            deviceScaleFactor=1,
            mobile=False,
        )
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True)[
            "result"
        ]["value"]

    def close(self) -> None:
        # Chromium ends when its pipe does.
        os.close(self.to_it)
        self.process.wait()


def main() -> None:
    url = Path(sys.argv[1]).resolve().as_uri()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        browser = Browser(profile)
        try:
            browser.open(url)
            found = {
                "phone": browser.evaluate(SCREEN, 375, 740),
                "desktop": browser.evaluate(SCREEN, 1280, 720),
                **browser.evaluate(PAGE, 1280, 720),
            }
        finally:
            browser.close()
    sent = [
        event
        for event in browser.events
        if event["method"] == "Network.requestWillBeSent"
    ]
    asked = [event["params"]["request"]["url"] for event in sent]
    found["opened"] = url in asked
    found["requests"] = [other for other in asked if other not in (url, "data:,")]
    found["complaints"] = [
        event for event in browser.events if event["method"] in COMPLAINTS
    ]
    json.dump(found, sys.stdout)


if __name__ == "__main__":
    main()
