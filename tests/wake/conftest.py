import shutil
from contextlib import closing

import pytest
from wake.push_service import PushService
from wake.rig import SoundFile, WebHook


@pytest.fixture
def hook():
    with closing(WebHook()) as hook:
        yield hook


@pytest.fixture
def sound(tmp_path, require):
    require(shutil.which("aplay"), "aplay (apt install alsa-utils)")
    return SoundFile(tmp_path / "sound.raw")


@pytest.fixture
def service(monkeypatch):
    """The plugins that have a host of their own are pointed at it too."""
    with closing(PushService()) as service:
        monkeypatch.setattr("apprise.plugins.pushover.NotifyPushover.notify_url", f"http://{service.address}")
        monkeypatch.setattr("apprise.plugins.ntfy.NotifyNtfy.cloud_notify_url", f"http://{service.address}")
        yield service
