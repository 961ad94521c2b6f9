import json
import re

import pytest
import requests

from metercast.domain.errors import InvalidInputError
from metercast.services.alerts.apprise_client import Message, send, service_of
from tests.support.inboxes import TOKEN, mailbox, webhook

NAME = "<!channel> <at>Boss</at> [pay](here) *now* @everyone =?utf-8?q?=0ABcc:_x?=\u2028Bcc: x"
LINK = "https://energy.test/anomalies/1"
MESSAGE = Message(f"Metercast: {NAME}", f"• {NAME}\n{LINK}")


def test_a_mail_keeps_users_text_out_of_its_headers():
    with mailbox() as box:
        assert send(box.url, MESSAGE) is None
        box.reply = "554 No"
        assert "refused the message" in send(box.url, MESSAGE)
    mail = box.received[0]
    assert (mail["To"], mail["Bcc"]) == ("team@site.test", None)
    assert mail["Subject"].startswith("Metercast: <!channel> <at>Boss</at> [pay](here)")
    assert mail["Subject"].endswith("= ?utf-8?q?=0ABcc:_x?= Bcc: x")
    assert mail.get_content_type() == "text/plain"
    assert mail.get_content().replace("\r\n", "\n").strip() == MESSAGE.body


@pytest.mark.parametrize(
    ("service", "url"),
    [
        ("Slack", "https://hooks.slack.com/services/T000/B000/XXXX"),
        ("Slack", "slack://T000/B000/XXXX?blocks=yes"),
        ("Teams", "workflows://127.0.0.1:1/abc/def"),
        ("Mattermost", "mmost://127.0.0.1:1/abc"),
    ],
)
def test_users_text_is_no_markup_in_a_chat(monkeypatch, service, url):
    monkeypatch.setenv("no_proxy", "*")
    really_send = requests.Session.send
    with webhook() as hook:

        def send_here(session, request, **options):
            request.url = f"http://{hook.host}/"
            return really_send(session, request, **options)

        monkeypatch.setattr(requests.Session, "send", send_here)
        assert (service_of(url), send(url, MESSAGE)) == (service, None)
    payload = json.dumps(hook.received, ensure_ascii=False).replace("\\\\", "")
    assert "Boss" in payload
    assert LINK in payload
    assert re.findall(r"<!|<at>|\[pay\]|\*now\*|@everyone|github", payload) == []


@pytest.mark.parametrize(
    ("url", "remedy"),
    [
        *[
            (f"{scheme}://", "cannot go to this kind")
            for scheme in ("syslog", "dbus", "gnome", "macosx", "windows", "cups", "file")
        ],
        (TOKEN, "cannot go to this kind"),
        (f"https://127.0.0.1:1/{TOKEN}", "jsons://"),
        (f"slack://{TOKEN}", "incomplete"),
        ("json://", "incomplete"),
        ("json://[", "incomplete"),
        (f"workflows://127.0.0.1:1/a/{TOKEN}?Template=card.json", "“template”"),
        ("mailto://127.0.0.1:1?from=a@site.test&pgpprv=key.asc", "“pgp”"),
    ],
)
def test_an_address_that_cannot_be_used_is_refused_and_not_repeated(url, remedy, caplog):
    with pytest.raises(InvalidInputError, match=remedy) as refusal:
        service_of(url)
    assert TOKEN not in str(refusal.value) + caplog.text
