from channels.settings import Section


class RainSettings(Section):
    pass
