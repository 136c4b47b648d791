"""Passwords and TLS against Mosquitto."""

import socket
import subprocess
from contextlib import closing, contextmanager

import pytest

from controller.errors import InputError
from controller.settings.links import Mqtt, Tls
from drivers.mqtt.link import Link
from tests.support.brokers import Mosquitto, needs_mosquitto, wait_for
from tests.support.certificates import certify, needs_openssl

pytestmark = [needs_mosquitto, needs_openssl]

PASSWORD = "pä55 w:rd#"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for authority in ("ca", "other-ca"):
        certify(folder, authority)
    certify(folder, "broker", "ca", "IP:127.0.0.1")
    certify(folder, "misnamed", "ca", "DNS:broker.invalid")
    certify(folder, "client", "ca")
    certify(folder, "stranger", "other-ca")
    subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "passwords", "heatflex", PASSWORD], check=True)
    return folder


@pytest.fixture
def guarded(tmp_path, keys):
    with Mosquitto(tmp_path, f"password_file {keys}/passwords") as broker:
        yield broker


def tls_broker(folder, keys, name="broker", more=""):
    files = f"cafile {keys}/ca.crt\ncertfile {keys}/{name}.crt\nkeyfile {keys}/{name}.key"
    return Mosquitto(folder, f"allow_anonymous true\n{files}\n{more}")


def tls(keys, authority="ca", client=None):
    own = {"cert_file": f"{keys}/{client}.crt", "key_file": f"{keys}/{client}.key"} if client else {}
    return Tls(ca_file=authority and f"{keys}/{authority}.crt", **own)


@contextmanager
def linked(port, **settings):
    with closing(Link(Mqtt(port=port, **settings), "test")) as link:
        link.open()
        wait_for(lambda: link.connected or link.problem)
        yield link


def test_a_password_from_the_environment_is_accepted(guarded, monkeypatch):
    monkeypatch.setenv("HEATFLEX_MQTT_PASSWORD", PASSWORD)
    with linked(guarded.port, username="heatflex") as link:
        assert link.connected


def test_a_password_file_outranks_the_environment(guarded, tmp_path, monkeypatch):
    monkeypatch.setenv("HEATFLEX_MQTT_PASSWORD", "wrong")
    (file := tmp_path / "password").write_bytes(f"\ufeff{PASSWORD}\r\n".encode())
    with linked(guarded.port, username="heatflex", password_file=str(file)) as link:
        assert link.connected


def test_a_wrong_password_is_logged_once_with_its_fix(guarded, monkeypatch, caplog):
    monkeypatch.setenv("HEATFLEX_MQTT_PASSWORD", "wr0ng-s3cret")
    with linked(guarded.port, username="heatflex") as link:
        wait_for(lambda: guarded.log.read_text().count("not authorised") >= 2)
        assert not link.connected
    (line,) = caplog.messages
    assert "refused the connection (Not authorized); check mqtt.username and the password" in line
    assert "s3cret" not in line


@pytest.mark.parametrize(("client", "more"), [(None, ""), ("client", "require_certificate true")])
def test_tls_connects_with_and_without_a_client_certificate(tmp_path, keys, client, more):
    with (
        tls_broker(tmp_path, keys, more=more) as broker,
        linked(broker.port, tls=tls(keys, "ca", client)) as link,
    ):
        assert link.connected


@pytest.mark.parametrize(
    ("name", "authority", "why"),
    [("broker", "other-ca", "certificate"), ("broker", None, "certificate"), ("misnamed", "ca", "mismatch")],
)
def test_a_broker_that_cannot_prove_who_it_is_gets_no_connection(tmp_path, keys, name, authority, why):
    with tls_broker(tmp_path, keys, name) as broker, linked(broker.port, tls=tls(keys, authority)) as link:
        assert not link.connected
        assert why in link.problem
    assert "New client connected" not in broker.log.read_text()


@pytest.mark.parametrize("client", [None, "stranger"])
def test_a_missing_or_foreign_client_certificate_is_named_as_the_cause(tmp_path, keys, client):
    broker = tls_broker(tmp_path, keys, more="require_certificate true")
    with broker, linked(broker.port, tls=tls(keys, "ca", client)) as link:
        assert not link.connected
        assert "client certificate" in link.problem


def test_tls_on_one_side_only_points_to_the_setting(tmp_path, keys, guarded):
    (folder := tmp_path / "tls").mkdir()
    with tls_broker(folder, keys) as broker, linked(broker.port) as plain:
        assert "mqtt.tls" in plain.problem
    with linked(guarded.port, tls=tls(keys)) as encrypted:
        assert "mqtt.tls" in encrypted.problem


@pytest.mark.parametrize(
    "files",
    [
        {"ca_file": "missing.crt"},
        {"ca_file": "passwords"},
        {"cert_file": "client.crt"},
        {"cert_file": "client.crt", "key_file": "stranger.key"},
    ],
)
def test_unusable_tls_files_are_refused_by_their_key(keys, files):
    with pytest.raises(InputError, match=f"mqtt.tls.{next(iter(files))}"):
        Link(Mqtt(tls=Tls(**{key: f"{keys}/{name}" for key, name in files.items()})), "test")


@pytest.mark.parametrize("name", ["s3cret", "~s3cret/x", "s3cret\0"])
def test_a_password_put_where_its_file_belongs_is_not_repeated(name):
    with pytest.raises(InputError, match=r"mqtt\.password_file cannot be read") as refusal:
        Link(Mqtt(username="heatflex", password_file=name), "test")
    assert "s3cret" not in str(refusal.value)


def test_the_link_outlives_a_packet_that_cannot_be_parsed():
    accepted, publish_cut_short = b"\x20\x02\x00\x00", b"\x30\x01\x00"
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        with closing(Link(Mqtt(port=server.getsockname()[1]), "test")) as link:
            link.open()
            with server.accept()[0] as first:
                first.sendall(accepted + publish_cut_short)
                with server.accept()[0] as second:
                    second.sendall(accepted)
                    assert wait_for(lambda: link.connections == 2)
