PROMISES = {
    1: "A warning ends only by expiry, by its issuer's later word, or by being named",
    2: "No fact is lost",
    3: "No fact comes back",
    4: "Under a danger, nobody hears a lower level or is sent home",
    5: "Nothing is needless",
    6: "An authorised siren sounds in full, a stop holds, and what is owed arrives",
    7: "No siren sounds without a standing warning and authority",
    8: "While a warning stands, it is on the air and in the feed",
    9: "A danger's office is asked before it expires, and told when it has lapsed",
}


class Broken(Exception):
    """`kind` holds no name or time, so that a shorter storm can be seen to fail the same way."""

    def __init__(self, promise, kind, detail=""):
        super().__init__(f"{promise}. {PROMISES[promise]}: {kind}. {detail}")
        self.promise, self.kind = promise, kind
