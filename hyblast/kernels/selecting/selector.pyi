from hyblast.alphabet import Codes

ROW_BYTES: int

class Cutoffs:
    evalue: float
    def __init__(self, options: object, shows_alignments: bool = ...) -> None: ...
    def ranks(self, targets: int) -> bool: ...

def select(rows: Codes, text: bytes, cutoffs: Cutoffs) -> tuple[bytes, bytes]: ...
