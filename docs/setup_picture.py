"""The README's picture of the set-up page, on simulated curves. It needs Chromium."""

import io
import tempfile
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

from tests.support.lab import Lab, tool, transfer_rows
from tests.support.owner import setting_up

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        lab = Lab(Path(folder))
        for number in range(1, 7):
            rows = transfer_rows(drains=(0.05, 0.3, 1.2), noise=2e-3, seed=number)
            rows = rows.assign(Id=1e3 * rows.Id).set_axis(["V1", "V2", "I2"], axis=1)
            lab.write(f"simulated/M{number}_W10um_L1um.csv", rows)
        browser = playwright.chromium.launch(executable_path=tool("chromium", "google-chrome"))
        with setting_up(browser, lab.folder, "simulated") as owner:
            owner.page.set_viewport_size({"width": 1280, "height": 600})
            picture = Image.open(io.BytesIO(owner.step("Columns").page.screenshot()))
    framed = ImageOps.expand(picture.convert("RGB"), 1, "#999999")
    framed.quantize(256).save(Path(__file__).with_name("setup.png"), optimize=True)
