from channels.settings import Section


class SourceSettings(Section):
    name: str
