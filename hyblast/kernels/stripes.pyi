from hyblast.scoring.profile import Profile

class Stripes:
    def __init__(self, profile: Profile) -> None: ...
