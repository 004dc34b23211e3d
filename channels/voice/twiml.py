"""What Twilio is to say and listen for."""

from lxml import etree

from channels.text import printable

READINGS = 3
KEY_WAIT_S = 8


def ask_for_a_key(text: str, *, action: str, language: str, voice: str) -> str:
    response = etree.Element("Response")
    # With no `finishOnKey`, # counts as a wrong key instead of silently ending the call.
    gather = etree.SubElement(
        response, "Gather", action=action, numDigits="1", finishOnKey="", timeout=str(KEY_WAIT_S)
    )
    say = etree.SubElement(gather, "Say", language=language, voice=voice, loop=str(READINGS))
    say.text = printable(text)
    return etree.tostring(response, encoding="unicode")


def say_and_hang_up(text: str, *, language: str, voice: str) -> str:
    response = etree.Element("Response")
    etree.SubElement(response, "Say", language=language, voice=voice).text = printable(text)
    etree.SubElement(response, "Hangup")
    return etree.tostring(response, encoding="unicode")
