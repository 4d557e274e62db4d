"""The sweep's page in headless Chromium, from a file and with no network."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from support import EVENKEEL, measured, run, uneven, write

HOSTILE = "<img src=x onerror=alert(1)><!--<script>#%&'\"/*SCRIPT*/.wav"
PLAYING = "[...document.querySelectorAll('audio')].filter((player) => !player.paused)"


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    (folder / HOSTILE).parent.mkdir(parents=True)
    for name in ["talk.wav", HOSTILE]:
        write(folder / name, uneven(20))
    run(EVENKEEL, "sweep", "talk.wav", HOSTILE, "--vary=target=-16,-9,-23", "--out=out", cwd=folder)
    return folder / "out"


@pytest.fixture
def page(sweep):
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page, trouble = browser.new_context(offline=True).new_page(), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog.message))
        page.on("request", lambda request: request.url.startswith("file:") or trouble.append(request.url))
        page.goto((sweep / "index.html").as_uri())
        yield page
        assert not trouble


def column(page, number):
    return page.locator(f"tbody td:nth-child({number})").all_inner_texts()


def hear(page, row, file_ending):
    page.get_by_role("cell", name=row, exact=True).click()
    page.wait_for_function(f"{PLAYING}.some((player) => player.src.endsWith('{file_ending}'))")
    (player,) = page.evaluate(f"{PLAYING}.map((player) => [player.currentTime, player.volume])")
    return player


def test_the_table_sorts_by_number_both_ways(page):
    assert column(page, 2) == ["–", "-16", "-9", "-23"]
    for expected in [["-23", "-16", "-9", "–"], ["-9", "-16", "-23", "–"]]:
        page.get_by_role("button", name="target").first.click()
        assert column(page, 2) == expected


def test_switching_keeps_the_position_and_matches_loudness(page, sweep):
    page.locator("#position").fill("7")
    page.get_by_role("button", name="Play").click()
    heard_lufs, last_s = [], 7
    for number in [2, 3, 1]:
        time_s, volume = hear(page, f"Setting {number}", f"1-talk-00{number}.wav")
        assert last_s - 0.1 <= time_s < 19
        last_s = time_s
        heard_lufs.append(
            measured(sweep / f"renders/1-talk-00{number}.wav")["integrated_lufs"] + 20 * np.log10(volume)
        )
    assert np.ptp(heard_lufs) < 0.05
    page.get_by_label("Match loudness").uncheck()
    assert hear(page, "Setting 2", "002.wav")[1] == 1


def test_the_selected_gain_curve_is_drawn_unless_blind(page):
    amber = """() => {
        const canvas = document.getElementById("curves");
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return data.filter((red, at) => at % 4 === 0 && red === 0xf0 && data[at + 1] === 0xb0).length;
    }"""
    assert page.evaluate(amber) > 500
    orders = set()
    for _ in range(12):
        page.get_by_label("Blind").check()
        assert column(page, 1) == ["Take 1", "Take 2", "Take 3", "Take 4"] and page.evaluate(amber) == 0
        assert not any(
            word in page.inner_text("body") for word in ["Setting", "LUFS", "preset", "turned down"]
        )
        page.get_by_label("Blind").uncheck()
        orders.add(page.locator("[aria-selected=true] td").first.inner_text())
    assert len(orders) > 1


def test_a_files_name_stays_text_and_its_renders_play(page):
    page.get_by_label("File").select_option(index=1)
    expect(page.locator("option").nth(1)).to_have_text(HOSTILE)
    assert page.locator("img").count() == 0
    page.get_by_role("button", name="Play").click()
    hear(page, "Setting 3", "-003.wav")
