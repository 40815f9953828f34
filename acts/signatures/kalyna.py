"""Decryption with Kalyna-256/256 (DSTU 7624) in CBC mode, which newer key files use."""

from functools import cache, reduce
from operator import xor

BLOCK = 32
_ROUNDS = 14
_SBOXES = (
    bytes.fromhex(
        "a8435f066b756c5971df879517f0d8096df31dcbc94d2caf79e097fd6f4b4539"
        "3edda34fb4b69a0e1fbf15e149d293c692729e61d163faeef419d5ad58a4bba1"
        "dcf2833742e47a329cccab4a8f6e04272ee7e25a9616232bc265660fbca94741"
        "3448fcb76a88a55386f95bdb387bc31e2233242836c7b23b8e77baf5149f0855"
        "9b4cfe605cda1846cd7d21b03f1b89ffeb84693a9dd7d3706740b5de5d3091b1"
        "781101e5006898a0c502a6742d0ba276b3becebdaee98a311cecf19994aaf626"
        "2fefe88c3503d47ffb05c15e90203d82f7ea0a0d7ef8501ac40757b83c62e3c8"
        "ac526410d0d9130c122951b9cfd6738d8154c0ed4e44a72a8525e6ca7c8b5680"
    ),
    bytes.fromhex(
        "cebbeb92eacb13c1e93ad6b2d29017f8421556b4651c8843c55c36baf557678d"
        "31f664589ef422aa750f02b1df6d734d7c262ef7085d443e9f14c8ae5410d8bc"
        "1a6b69f3bd33abfad19b684e169591ee4c638e5bcc3c19a181497bd96f3760ca"
        "e72b48fd9645fc41120d79e5898ce32030dcb76c4ab53f97d4622d06a4a5835f"
        "2adac9007ea255bf11d59ccf0e0a3d517d931bfec44709860b8f9d6a07b9b098"
        "1832714bef3b70a0e440ffc3a9e678f98b46801e38e1b8a8e00c23761d252405"
        "f16e94289a84e8a34f77d385e252f282507a2f7453b361af3935decd1f99acad"
        "722cddd087be5ea6ec04c60334fbdb59b6c201f05aeda766217f8a27c7c029d7"
    ),
    bytes.fromhex(
        "93d99ab5982245fcba6adf029fdc51594a172bc294f4bba362e471d4cd7016e1"
        "493cc0d85c9bad8553a17ac82de0d172a62cc4e37678b7b4093b0e414cdeb290"
        "25a5d7031100c32e92ef4e129d7dcb3510d54f9e4da955c6d07b1897d336e648"
        "56818f77cc9cb9e2acb82f15a47cda381e0b05d6146e6c7e66fdb1e560af5e33"
        "87c9f05d6d3f888dc7f71de9eced802927cf99a8500f3724283095d23e5b4083"
        "b369571f071c8abc20ebce8eabee31a273f9ca3a1afb0dc1fefaf26fbd96dd43"
        "52b608f3aebe19893226b0ea4b6484826bf579bf015f75631b233d682a65e891"
        "f6ff1358f1470a7fc5a7e7615a0646444204a0db398654aa8c34218bf80c7467"
    ),
    bytes.fromhex(
        "688dca4d734b4e2ad45226b3541e191f2203463d2d4a5383138ab7d52579f5bd"
        "582f0d02ed519e11f23e555ed1163c66705df34540cce8945608ce1a3ad2e1df"
        "b5386e0ee5f4f986e94fd68523cf32993114aeeec848d330a19241b118c42c71"
        "724415fd37be5faa9b88d8ab899cfa60eabc620c24a6a8ec6720db7c28ddac5b"
        "347e10f17b8f63a0059a437721bf2709c39fb6d729c2ebc0a48b8c1dfbffc1b2"
        "972ef865f67507044933e4d9b9d042c76c90008e6f5001c5da473fcd69a2e27a"
        "a7c6930f0a06e62b96a31caf6a128439e7b082f7fe9d875c8135deb4a5fc80ef"
        "cbbb6b76ba5a7d780b95e3ad74983b36646ddcf059a94c177f91b8c9571be061"
    ),
)
_MDS = bytes.fromhex("0101050108060704")
_INVERSE_MDS = bytes.fromhex("ad9576a82f49d7ca")
# A state is four columns of eight bytes; row r moves r // 2 columns along.
_SHIFTED_FROM = [(index - index % 8 // 2 * 8) % BLOCK for index in range(BLOCK)]


def decrypt_cbc(key: bytes, iv: bytes, data: bytes) -> bytes:
    keys = _round_keys(key)
    blocks = [data[at : at + BLOCK] for at in range(0, len(data), BLOCK)]
    return b"".join(
        _xor(_decrypt(keys, block), previous)
        for previous, block in zip([iv, *blocks], blocks, strict=False)
    )


def _decrypt(keys: list[bytes], block: bytes) -> bytes:
    state = _add(block, keys[-1], sign=-1)
    for key in keys[-2:0:-1]:
        state = _xor(_undo_round(state), key)
    return _add(_undo_round(state), keys[0], sign=-1)


def _round_keys(key: bytes) -> list[bytes]:
    def stir(state: bytes, other: bytes) -> bytes:
        return _add(_round(_xor(_round(_add(state, other)), other)), other)

    seed = _round(stir((4 + 4 + 1).to_bytes(BLOCK, "little"), key))
    keys = []
    for pair in range(_ROUNDS // 2 + 1):
        even = stir(_rotate(key, 8 * pair), _add(seed, (1 << pair).to_bytes(2, "little") * 16))
        keys += [even, _rotate(even, 11)]
    return keys[:-1]


def _round(state: bytes) -> bytes:
    return _mix(bytes(_SBOXES[at % 4][state[at]] for at in _SHIFTED_FROM), _MDS)


def _undo_round(state: bytes) -> bytes:
    mixed = _mix(state, _INVERSE_MDS)
    return bytes(_SBOXES[at % 4].index(mixed[_SHIFTED_FROM.index(at)]) for at in range(BLOCK))


def _mix(state: bytes, vector: bytes) -> bytes:
    return bytes(
        reduce(xor, (_times(state[column + k], vector[k - row]) for k in range(8)))
        for column in range(0, BLOCK, 8)
        for row in range(8)
    )


@cache
def _times(a: int, b: int) -> int:
    """The product in GF(2^8) modulo x^8 + x^4 + x^3 + x^2 + 1."""
    return b and (a if b & 1 else 0) ^ _times(a << 1 ^ (0x11D if a & 0x80 else 0), b >> 1)


def _add(a: bytes, b: bytes, *, sign: int = 1) -> bytes:
    """Column by column, modulo 2^64."""
    sums = (
        int.from_bytes(a[at : at + 8], "little") + sign * int.from_bytes(b[at : at + 8], "little")
        for at in range(0, BLOCK, 8)
    )
    return b"".join((total % 2**64).to_bytes(8, "little") for total in sums)


def _xor(a: bytes, b: bytes) -> bytes:
    return bytes(map(xor, a, b))


def _rotate(data: bytes, places: int) -> bytes:
    return data[places % BLOCK :] + data[: places % BLOCK]
