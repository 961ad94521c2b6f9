from tests.support.databases import on_sqlite
from tests.support.inboxes import TOKEN, webhook

pytestmark = on_sqlite
API = "/api/v1"
HOSTILE = "=cmd|<img src=x onerror=alert(1)> {{7*7}} '\""


def test_a_channels_address_never_comes_back(client, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    channels = f"{API}/alerts/channels"
    with webhook() as hook:
        replies = [client.post(channels, json={"name": HOSTILE, "url": hook.url})]
        replies.append(client.patch(f"{channels}/1", json={"url": None, "min_cost": 5}))
        assert client.post(f"{channels}/1/tests").json()["state"] == "sent"
        assert hook.received[0]["title"] == "Test from Metercast"
        hook.status = 401
        replies.append(client.post(f"{channels}/1/tests"))
    assert "HTTP 401" in replies[-1].json()["error"]
    pages = ("/settings/alerts", "/settings/alerts/1", channels, f"{API}/alerts/deliveries")
    replies += [client.get(page) for page in pages]
    assert all(reply.is_success for reply in replies)
    replies.append(client.post(channels, json={"name": "", "url": hook.url * 100}))
    assert [reply.url for reply in replies if TOKEN in reply.text] == []
    assert "<img src=x" not in client.get("/settings/alerts").text
    assert client.delete(f"{channels}/1").status_code == 204
    assert client.get(f"{API}/alerts/deliveries").json()["total"] == 0
