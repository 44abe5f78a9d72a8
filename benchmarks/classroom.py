"""A class on one machine: `python -m benchmarks.classroom`. Loopback only; it stops by itself.

Students are real Chromium pages with their own cookies. They run on the server's processors, so
the times are worse than in a room, where each student brings a browser. The server's memory and
processor time are counted without the browsers.
"""

import argparse
import asyncio
import json
import sys
import time
from contextlib import suppress

import numpy as np
import psutil
from playwright.async_api import Error, async_playwright

from tests.browser.harness import NOTEBOOKS, SCREEN, launch_chromium, serve, wait_for

PATIENCE_MS = 300_000  # A page or a move that takes longer has hung.
PAUSE_SECONDS = 2
LAB = ".sl-lab:has(.noUi-handle)"
# From the key press on the slider to the figure's next painted frame, by the page's own clock.
MOVE = """(lab, patience) => new Promise((resolve, reject) => {
    const handle = [...lab.querySelectorAll(".noUi-handle")].find((h) => h.offsetParent);
    const now = Number(handle.getAttribute("aria-valuenow"));
    const home = Number((handle.dataset.home ??= now));
    const up = now === home ? now < Number(handle.getAttribute("aria-valuemax")) : now < home;
    const start = performance.now();
    const observer = new MutationObserver(() => {
        observer.disconnect();
        resolve(performance.now() - start);
    });
    observer.observe(lab.querySelector(".sl-figure"), { attributeFilter: ["data-frame"] });
    setTimeout(() => reject(new Error("no new frame")), patience);
    handle.dispatchEvent(new KeyboardEvent("keydown", { key: up ? "ArrowRight" : "ArrowLeft" }));
})"""


def spread(values):
    if not values:
        return None
    median, p95, worst = np.percentile(values, [50, 95, 100]).round(2).tolist()
    return {"count": len(values), "median": median, "p95": p95, "max": worst}


def usage(server):
    """Megabytes and processor seconds of the server and its living kernels."""
    megabytes = seconds = 0.0
    for process in [psutil.Process(server.process.pid), *server.all_kernels()]:
        with suppress(psutil.Error):
            memory = process.memory_full_info()
            megabytes += getattr(memory, "pss", memory.rss) / 2**20
            seconds += sum(process.cpu_times()[:2])
    return megabytes, seconds


async def new_student(browser):
    return await (await browser.new_context(viewport=SCREEN)).new_page()


async def load(page, url):
    """Seconds until the first plot, or None if it never comes."""
    start = time.perf_counter()
    try:
        await page.goto(url, timeout=PATIENCE_MS)
        await page.wait_for_selector(".sl-figure[data-frame]", timeout=PATIENCE_MS)
    except Error as error:
        print(f"A page did not load: {error.message.splitlines()[0]}", file=sys.stderr)
        return None
    return time.perf_counter() - start


async def play(page, moves, delay):
    """The milliseconds of each move. The list is short if the page stops answering."""
    times = []
    await asyncio.sleep(delay)
    with suppress(Error):
        await page.locator(f"{LAB} .sl-figure").first.scroll_into_view_if_needed()
        for _ in range(moves):
            times.append(await page.locator(LAB).first.evaluate(MOVE, PATIENCE_MS))
            await asyncio.sleep(max(0, PAUSE_SECONDS - times[-1] / 1000))
    return times


async def play_together(pages, moves):
    plays = (play(page, moves, PAUSE_SECONDS * i / len(pages)) for i, page in enumerate(pages))
    return [milliseconds for times in await asyncio.gather(*plays) for milliseconds in times]


async def leave(server, pages):
    """Close the tabs, and count the kernels that are still there a little later."""
    await asyncio.gather(*(page.close(run_before_unload=True) for page in pages))
    with suppress(TimeoutError):
        await asyncio.to_thread(wait_for, lambda: not server.kernels(), 30)
    return len(server.kernels())


async def lesson_hour(server, browser, options):
    url, count = server.page_url(options.lesson), options.students
    pages = [await new_student(browser) for _ in range(count)]
    empty_mb, empty_cpu = usage(server)

    async def arrive(index):
        await asyncio.sleep(options.window * index / count)
        return await load(pages[index], url)

    loads = await asyncio.gather(*map(arrive, range(count)))
    present = [page for page, seconds in zip(pages, loads, strict=True) if seconds]
    if len(present) < 2:
        return {"pages_not_loaded": count - len(present)}
    await asyncio.sleep(PAUSE_SECONDS * 2)
    await asyncio.to_thread(server.wait_until_warm)
    loaded_cpu = usage(server)[1]
    moves = await play_together(present, options.moves)
    full_mb, played_cpu = usage(server)

    server.kernels()[0].kill()
    notices = [page.locator("#sl-notice") for page in present]
    told = []
    for _ in range(60):
        await asyncio.sleep(0.5)
        if told := [notice.page for notice in notices if await notice.is_visible()]:
            break
    others = [page for page in present if page not in told]
    after = await play_together(others, options.moves) if told else []
    return {
        "lesson": options.lesson,
        "students": count,
        "first_plot_s": spread([seconds for seconds in loads if seconds]),
        "move_ms": spread(moves),
        "move_ms_after_a_kill": spread(after),
        "server_mb": round(full_mb),
        "mb_per_student": round((full_mb - empty_mb) / len(present)),
        "cpu_s_per_load": round((loaded_cpu - empty_cpu) / len(present), 2),
        "cpu_ms_per_move": round(1000 * (played_cpu - loaded_cpu) / max(len(moves), 1), 1),
        "pages_not_loaded": count - len(present),
        "moves_lost": (2 * len(present) - 1) * options.moves - len(moves) - len(after),
        "wrong_notices": abs(len(told) - 1),
        "kernels_left": await leave(server, pages),
    }


async def repeated_loads(server, browser, options):
    page = await new_student(browser)
    lesson = options.heaviest
    if not lesson:
        await load(page, server.page_url(options.lesson))  # Fills the browser's cache.
        times = {name: await load(page, server.page_url(name)) for name in lessons()}
        lesson = max(times, key=lambda name: times[name] or np.inf)
    loads = [await load(page, server.page_url(lesson)) for _ in range(options.loads)]
    return {
        "lesson": lesson,
        "first_plot_s": spread([seconds for seconds in loads if seconds]),
        "pages_not_loaded": loads.count(None),
        "kernels_left": await leave(server, [page]),
    }


def lessons():
    return sorted(path.name for path in NOTEBOOKS.glob("[0-9]*.ipynb"))


async def measure(options):
    room = ["--host", "127.0.0.1", "--max-kernels", options.students + 2]
    with serve(*room, notebooks=options.notebooks) as server:
        server.wait_until_warm()
        async with async_playwright() as playwright:
            browser = await launch_chromium(playwright)
            report = {"class": await lesson_hour(server, browser, options)}
            if options.loads:
                report["repeated_loads"] = await repeated_loads(server, browser, options)
            await browser.close()
    return report


def main(argv=None):
    """Print the figures as JSON. The result is 1 if anything was lost, hung or left behind."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--students", type=int, default=30)
    add("--window", type=float, default=60, help="seconds in which the students arrive")
    add("--moves", type=int, default=15, help="for each student, before and after the kill")
    add("--lesson", default=next(iter(lessons()[3:] or lessons()), None), help="default: lesson 4")
    add("--loads", type=int, default=50, help="of the heaviest lesson, one after another")
    add("--heaviest", help="default: the lesson that is slowest to load")
    add("--notebooks", help="a folder to serve instead of the course")
    options = parser.parse_args(argv)
    if options.students < 2 or options.moves < 1:
        parser.error("--students must be at least 2, and --moves at least 1")
    report = asyncio.run(measure(options))
    print(json.dumps(report, indent=2))
    faults = ("pages_not_loaded", "moves_lost", "wrong_notices", "kernels_left")
    return int(any(part.get(fault) for part in report.values() for fault in faults))


if __name__ == "__main__":
    sys.exit(main())
