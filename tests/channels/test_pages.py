import struct
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from channels.broadcast.pages import UCS2, encode_pages, serial_number
from tests.channels.bench import TEXT
from tests.support import needs


def as_android_shows(pages):
    return "".join(page.decode("utf-16-be").rstrip("\r") for page in pages)


def test_a_page_is_82_octets_padded_with_carriage_returns():
    assert encode_pages("地震") == [bytes.fromhex("5730 9707" + "000d" * 39)]


@pytest.mark.parametrize(("characters", "pages"), [(41, 1), (42, 2), (615, 15)])
def test_a_page_holds_41_characters(characters, pages):
    assert len(encode_pages("警" * characters)) == pages


@pytest.mark.parametrize("text", ["", "警" * 616])
def test_a_text_that_cannot_be_sent_whole_is_an_error(text):
    with pytest.raises(ValueError, match="the text"):
        encode_pages(text)


@given(st.integers(30, 41), st.text("警a \n𦰡", min_size=1, max_size=200))
def test_each_page_decodes_alone(lead, rest):
    text = "警" * lead + rest
    pages = encode_pages(text)
    assert {len(page) for page in pages} == {82}
    assert as_android_shows(pages) == text


def test_a_line_break_at_the_end_of_a_page_is_not_taken_for_padding():
    assert as_android_shows(encode_pages("警" * 40 + "\r報")) == "警" * 40 + "\n報"


def test_serials_are_network_wide_and_do_not_repeat_for_16384_broadcasts():
    serials = {serial_number(sequence) for sequence in range(5000, 5000 + 16384)}
    assert len(serials) == 16384
    assert {serial >> 14 for serial in serials} == {1}


def test_wireshark_reads_the_same_text_and_serial(tmp_path):
    tshark, text2pcap = needs.program("tshark"), needs.program("text2pcap")
    text = f"{TEXT * 3}Evacuate now."
    pages = encode_pages(text)
    dump, capture = tmp_path / "dump.txt", tmp_path / "capture.pcap"
    with dump.open("w") as lines:
        for number, page in enumerate(pages, start=1):
            # The header that a centre puts before each page on the air.
            header = struct.pack(">HHBB", serial_number(1061), 4370, UCS2, number << 4 | len(pages))
            print("000000", (header + page).hex(" "), file=lines)
    subprocess.run([text2pcap, "-q", "-l", "147", dump, capture], check=True)
    as_cell_broadcast = 'uat:user_dlts:"User 0 (DLT=147)","gsm_cbs","0","","0",""'
    command = [tshark, "-n", "-o", as_cell_broadcast, "-r", capture, "-T", "pdml"]
    fields = etree.fromstring(subprocess.run(command, check=True, capture_output=True).stdout)

    def shown(name):
        return fields.xpath("//field[@name=$name]/@show", name=f"gsm_cbs.{name}")

    assert shown("message_content") == [text]
    assert shown("geographic_scope") == ["1"] * 3
    assert shown("message_code") == ["37"] * 3
    assert shown("update_number") == ["1"] * 3
