"""What has reached one village, as the people there would tell it."""

import re

_GOING_HOME = ("再引導民眾返家", "請留意周遭環境安全")


class Text(str):
    """Of an SMS or a broadcast."""

    @property
    def heading(self):
        """The first title. An issuer's own broadcast text has none."""
        found = re.match(r"(?:\[演練\])?\[(.*?)\]", self)
        return found[1] if found else ""

    @property
    def sends_home(self):
        return any(words in self for words in _GOING_HOME)

    @property
    def is_an_ending(self):
        return bool(re.search("(?<!尚未)解除$|取消$|範圍調整$", self.heading))

    def warns_of(self, title):
        """Whether it names this warning other than to end it."""
        return bool(re.search(f"{title}(?!解除|取消|範圍調整)", self))


class Siren:
    def __init__(self, storm, siren_id):
        self._storm, self.id = storm, siren_id

    @property
    def commands(self):
        """Each is "sound", "stop" or "all_clear"."""
        return [_command(order) for order in self._orders]

    @property
    def announcements(self):
        """One for each sounding: its words, which a signal may lack."""
        return [order.text or "" for order in self._orders if _command(order) == "sound"]

    @property
    def soundings(self):
        return self.commands.count("sound")

    @property
    def is_proposed(self):
        return self.id in self._storm.proposed_sirens

    @property
    def times_proposed(self):
        return self._storm.proposals[self.id]

    @property
    def _orders(self):
        return [sent.delivery.content for sent in self._storm.received("siren", self.id)]


def _command(order):
    return "all_clear" if order.signal == "all_clear" else order.action


class Village:
    """Its officer, its one resident and its siren all go by `name`."""

    def __init__(self, storm, name, area):
        self._storm, self._name = storm, name
        (self._code,) = storm.gazetteer.resolve(area)
        self.siren = Siren(storm, name)

    @property
    def texts(self):
        """Those of its officer."""
        return self._storm.texts_to(self._name)

    @property
    def resident_texts(self):
        return self._storm.texts_to(f"{self._name}-resident")

    @property
    def last_text(self):
        return self.texts[-1]

    @property
    def headings(self):
        return [text.heading for text in self.texts]

    @property
    def was_sent_home(self):
        everything = (*self.texts, *self.resident_texts, *self.broadcasts)
        return any(text.sends_home for text in everything)

    @property
    def broadcasts(self):
        """Those that made a handset ring, which a renewal does not: it keeps its serial."""
        by_serial = {sent.sequence: sent.delivery.content.text for sent in self._broadcasts}
        return [Text(text) for text in by_serial.values()]

    @property
    def on_air(self):
        """The warnings that a handset would get if it were switched on. Not their endings."""
        everywhere = self._storm.received("broadcast")
        replaced = {old.id for sent in everywhere for old in sent.delivery.content.references}
        texts = (
            Text(sent.delivery.content.text)
            for sent in {sent.sequence: sent for sent in self._broadcasts}.values()
            if sent.id not in replaced and sent.delivery.expires > self._storm.now
        )
        return [text for text in texts if not text.is_an_ending]

    @property
    def in_force(self):
        """The titles that the picture lists here."""
        return self._listed("in_force")

    @property
    def lapsed(self):
        return self._listed("lapsed")

    def _listed(self, section):
        villages = self._storm.gazetteer.villages
        rows = self._storm.picture()[section]
        return {row["title"] for row in rows if self._code in villages(row["areas"])}

    @property
    def _broadcasts(self):
        return [
            sent
            for sent in self._storm.received("broadcast")
            if sent.delivery.content.kind != "cancel"
            and self._code in self._storm.villages_under(sent.delivery.content)
        ]
