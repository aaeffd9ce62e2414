"""The viewer in headless Chromium, worked with the mouse and the keyboard."""

import io
import json
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from scipy.spatial.transform import Rotation

import standoff as so
from standoff.scenes.path_report import PathQuery
from standoff.viewer.figures import CONTACT, NEAREST
from standoff.viewer.pair_view import PairView
from standoff.viewer.scene_view import SceneView
from standoff.viewer.server import serving
from tests.cli.boom import ball, write_files
from tests.service.servers import wait_for
from tests.viewer.test_view import boom_among

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
WIDTH, HEIGHT = 1000, 480
PATIENCE = 60  # seconds: without a GPU, shaders compile slowly

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def server():
    with serving("127.0.0.1", 0) as server:
        server.scene.configure_default_lights(cast_shadow=False)  # slow without a GPU
        yield server


@contextmanager
def opened(browser, server):
    url, faults = f"http://127.0.0.1:{server.get_port()}", []
    with browser.new_page(viewport={"width": WIDTH, "height": HEIGHT}) as page:
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: faults.append(error))
        page.route(
            lambda address: address.startswith("http") and not address.startswith(url),
            lambda route: (faults.append(route.request.url), route.abort()),
        )
        page.goto(f"{url}/?fixedDpr=0.5")
        yield page
    assert not faults


def pixel_of(server, point):
    [client] = wait_for(server.get_clients, PATIENCE).values()
    camera = client.camera
    x, y, z = (
        Rotation.from_quat(camera.wxyz, scalar_first=True).inv().apply(point - camera.position)
    )
    return np.array([WIDTH, HEIGHT]) / 2 + np.array([x, y]) / z * HEIGHT / 2 / np.tan(
        camera.fov / 2
    )


def hue_at(page, pixel):
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    red, green, blue = picture.getpixel(tuple(map(int, pixel)))
    return "blue" if blue > red + 30 else "red" if red > max(green, blue) + 40 else None


def enter(field, value):
    field.fill(str(value))
    field.press("Enter")


def test_dragging_one_shape_into_another(browser, server):
    padded = so.Sphere(0.2, name="<b>core") + so.Sphere(0.1, name="padding")
    view = PairView(server, {"a": so.Box([1, 1, 1]), "b": padded.at([-1.5, 0, 0])})
    with opened(browser, server) as page:
        expect(page.locator("#distance")).to_have_text("0.7")
        expect(page.locator("#readout")).to_contain_text("<b>core [0]-1.300, 0.000, 0.000")
        expect(page.locator("#readout")).to_contain_text("padding [1]0.100, 0.000, 0.000")
        on_box = [0.2, -0.5, -0.2]
        wait_for(lambda: hue_at(page, pixel_of(server, on_box)) == "blue", PATIENCE)

        start, end = pixel_of(server, [-1.5, 0, 0]), pixel_of(server, [-0.7, 0, 0])
        along_arrow = 70 * (end - start) / np.linalg.norm(end - start)
        page.mouse.move(*start + along_arrow)
        page.mouse.down()
        page.mouse.move(*end + along_arrow, steps=2)
        page.mouse.up()
        expect(page.locator("#state")).to_have_text("in contact")
        wait_for(lambda: hue_at(page, pixel_of(server, on_box)) == "red", PATIENCE)
        x, y, z = view.mover.shapes["b"].pose.position
        assert [x, y, z] == [pytest.approx(-0.7, abs=0.1), pytest.approx(0), pytest.approx(0)]
        assert float(page.inner_text("#distance")) == pytest.approx(-x - 0.8, abs=1e-5)


def test_finding_out_why_a_path_is_blocked(browser, server):
    scene = boom_among(post=ball(0.2, 1.5, 0.3), peg=ball(0.1, 1.8, -1))
    path = so.Trajectory([[-1, 1.5], [1, 1.5]], [10, 12])
    view = SceneView(server, scene, PathQuery.read(scene, path, 0.0), path.time)
    # Two balls on a circle of 1.5 touch where the chord between them is 0.3.
    contact = 11.3 - 2 * np.arcsin(0.1)
    with opened(browser, server) as page:
        verdict = page.locator("#verdict")
        expect(verdict).to_have_text(f"Blocked at time {contact:.4g}by robot/tip and post")
        expect(page.locator("#chart")).to_contain_text("robot/tip and peg")
        page.get_by_role("slider").first.press("Home")
        expect(page.locator("#distance")).to_have_text("0.1")
        page.get_by_role("button", name="First contact").click()
        expect(page.locator("#readout")).to_contain_text("post")
        assert view.joints.q[0] == pytest.approx(contact - 11, abs=1e-3)
        assert (view.figures["post"].colour, view.figures["robot/tip"].colour) == (CONTACT, CONTACT)

        view.mover.pick("post")
        expect(page.get_by_text("Position")).to_be_visible()
        enter(page.locator("input:visible").nth(4), 0.35)  # its z
        expect(verdict).to_have_text("The path is freeleast clearance 0.05")


def test_playing_a_curve_while_a_body_moves(browser, server):
    """The reach is 1 + 2t(1 − t) for a second. Then the crate comes on, and touches at 1.7."""
    scene = boom_among(moving={"crate": so.Box([0.4, 0.4, 0.4])})
    path = so.Trajectory([[0, 1], [0, 1]], [0, 1], [[0, 2], [0, -2]])
    belt = so.PoseTrajectory([so.Pose([1, 2, 0]), so.Pose([1, 0, 0])], [0, 2])
    query = PathQuery.read(scene, path, 0.0, poses={"crate": belt})
    view = SceneView(server, scene, query, query.path.time)
    with opened(browser, server) as page:
        expect(page.locator("#verdict")).to_contain_text(
            "Blocked at time 1.7by robot/tip and crate"
        )
        page.get_by_role("slider").first.press("Home")
        expect(page.locator("#distance")).to_have_text("1.7")
        enter(page.locator("input:visible").first, 0.5)
        expect(page.locator("#distance")).to_have_text(f"{np.hypot(0.3, 1.3) - 0.1:.6g}")
        page.get_by_role("button", name="Play").click()
        expect(page.locator("#distance")).to_have_text("-0.3")
        wait_for(lambda: hue_at(page, pixel_of(server, [1, 0, 0])) == "red", PATIENCE)
        assert view.figures["crate"]._frame.position == pytest.approx([1, 0, 0])


def test_sliding_joints_and_moving_an_obstacle(browser, server, tmp_path):
    write_files(tmp_path)
    post = so.parse_shape(json.loads((tmp_path / "post.json").read_text()))
    robots = {"robot": so.Robot.from_urdf(tmp_path / "boom.urdf")}
    scene = so.Scene(robots=robots, bodies={"post": post})
    view = SceneView(server, scene, PathQuery.read(scene, [[0.3, 0.5]], 0.0), has_timeline=False)
    with opened(browser, server) as page:
        distance = page.locator("#distance")
        expect(distance).to_have_text("0.7")
        assert view.figures["post"].colour == NEAREST
        page.get_by_role("slider").last.press("End")  # a reach of 2
        expect(distance).to_have_text("0.2")
        enter(page.locator("input:visible").last, 1.3)
        expect(distance).to_have_text("-0.1")
        assert {figure.colour for figure in view.figures.values()} == {CONTACT}

        page.mouse.click(*pixel_of(server, post.pose.position))
        wait_for(lambda: page.wait_for_timeout(50) or view.mover.handle.visible, PATIENCE)
        expect(page.get_by_text("Position")).to_be_visible()
        enter(page.locator("input:visible").nth(3), 0.6)  # its z
        expect(distance).to_have_text(f"{np.hypot(0.2, 0.6) - 0.3:.6g}")
