import httpx
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from standoff_service.http.routes import ROUTES
from tests.service.samples import CUBE, ball, fault
from tests.service.servers import is_listening
from tests.service.shared import KEY

EVERYTHING = [(route.method, route.path.format(id="x")) for route in ROUTES]
EVERYTHING += [("GET", path) for path in ("/", "/metrics", "/docs", "/openapi.json", "/nowhere")]


@pytest.fixture
def stranger(tight):
    with httpx.Client(base_url=tight.url, trust_env=False) as http:
        yield http


def socket_status(server, **options):
    try:
        with connect(f"ws://127.0.0.1:{server.port}/scenes/x/stream", proxy=None, **options):
            return 101
    except InvalidStatus as error:
        return error.response.status_code


def test_the_default_address_is_loopback_and_needs_no_warning(server):
    assert server.url.startswith("http://127.0.0.1:") and is_listening(server.port)
    assert not any("listening on" in line["message"] for line in server.log)


@pytest.mark.parametrize("given", [None, "Bearer", f"Bearer {KEY}x", f"Basic {KEY}", KEY])
def test_all_but_the_probes_need_the_key(stranger, given):
    headers = {"Authorization": given} if given else {}
    for method, path in EVERYTHING:
        response = stranger.request(method, path, headers=headers)
        assert "STANDOFF_API_KEY" in fault(response, 401)["msg"]
        assert response.headers["WWW-Authenticate"] == "Bearer"
    for probe in ("/healthz", "/readyz"):
        assert stranger.get(probe, headers=headers).status_code == 200


def test_the_key_opens_routes_and_the_websocket(tight):
    assert tight.http.get("/metrics").status_code == 200
    assert socket_status(tight) == 401
    assert socket_status(tight, additional_headers={"Authorization": f"Bearer {KEY}"}) == 101
    assert KEY not in tight.output + str(tight.log)


@pytest.mark.parametrize("origin", ["http://elsewhere.example", "null", "http://127.0.0.1:1"])
def test_a_page_from_another_origin_can_neither_read_nor_change(server, origin):
    path = "/shapes/" + server.post("/shapes", CUBE)["id"]
    for method, target in [*EVERYTHING, ("DELETE", path), ("GET", path), ("OPTIONS", path)]:
        response = server.http.request(method, target, headers={"Origin": origin}, json=CUBE)
        fault(response, 403)
        assert not any(name.startswith("access-control") for name in response.headers)
    assert socket_status(server, origin=origin) == 403
    assert server.http.get(path, headers={"Origin": server.url}).status_code == 200


def test_a_form_cannot_post(server):
    response = server.http.post("/shapes", json=CUBE, headers={"Content-Type": "text/plain"})
    assert "application/json" in fault(response, 415)["msg"]


def test_a_page_that_points_its_own_name_here_is_refused(server, tight):
    rebound = {"Host": "elsewhere.example", "Origin": "http://elsewhere.example"}
    assert "ALLOWED_HOSTS" in fault(server.http.get("/metrics", headers=rebound), 403)["msg"]
    assert tight.http.get("/metrics", headers=rebound).status_code == 200  # it has the key
    for host in ("localhost:8000", "standoff:8000", "[::1]:8000", "robot.local"):
        assert server.http.get("/metrics", headers={"Host": host}).status_code == 200


def test_names_stay_plain_text(server):
    name = '<script>"\n{"level": "forged"}\x1b[2J\u202e%s{0}'
    response = server.http.post("/shapes", json=ball(1) | {name: 1})
    assert fault(response, 422)["loc"][-1] == name
    assert response.headers["Content-Type"] == "application/json"
    assert response.headers["X-Content-Type-Options"] == "nosniff"
    assert server.log[-1]["fault"]["loc"][-1] == name  # and every line is ASCII JSON
    fault(server.http.get("/shapes/forged"), 404)
    assert "forged" not in server.http.get("/metrics").text
