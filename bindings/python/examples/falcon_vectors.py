"""Print Falcon signature vectors as JSON Lines: python falcon_vectors.py SECRET-KEY-FILE COUNT

The signatures are valid under any Falcon verifier. They are not the reference implementation's
known-answer bytes, since its sampler reads its random numbers in another way. Nothing here is
constant-time: use it with test keys only.
"""

import hashlib
import json
import sys
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import latsample
import numpy as np

# The specification's table 3.3: q, and by degree the width, the squared norm allowed, and the
# most bytes in a padded signature.
MODULUS = 12289
PARAMETERS = {
    512: ("165.7366171829776", 34_034_726, 666),
    1024: ("168.38857144654395", 70_265_242, 1280),
}


def hash_to_point(salt: bytes, message: bytes, degree: int) -> list[int]:
    """Algorithm 3: 16-bit values under 5q, modulo q. Twice as many as are needed never run out."""
    values = np.frombuffer(hashlib.shake_256(salt + message).digest(4 * degree), ">u2")
    return [int(value) % MODULUS for value in values[values < 5 * MODULUS][:degree]]


def compress(entries: list[int]) -> bytes:
    """Algorithm 17: a sign, seven low bits, and the rest in unary."""
    bits = "".join(f"{x < 0:d}{abs(x) & 127:07b}{'0' * (abs(x) >> 7)}1" for x in entries)
    length = -(-len(bits) // 8)
    return int(bits.ljust(8 * length, "0"), 2).to_bytes(length, "big")


def vectors(secret_key: bytes, number: int) -> Iterator[tuple[bytes, bytes]]:
    """Messages with their signatures, the same on every machine."""
    degree = latsample.preimages(ntru=secret_key).dimension // 2
    sigma, bound, most_bytes = PARAMETERS[degree]
    sampler = latsample.preimages(ntru=secret_key, sigma=sigma, seed=1, stream=2)
    for index in range(number):
        message = f"message {index}".encode()
        for attempt in count():
            salt = hashlib.shake_256(f"salt {index} {attempt}".encode()).digest(40)
            s = sampler.rvs(syndromes=hash_to_point(salt, message, degree))
            header = bytes([0x30 + degree.bit_length() - 1])
            signature = header + salt + compress(s[degree:].tolist())
            if s @ s <= bound and len(signature) <= most_bytes:
                yield message, signature
                break


if __name__ == "__main__":
    for message, signature in vectors(Path(sys.argv[1]).read_bytes(), int(sys.argv[2])):
        print(json.dumps({"message": message.hex(), "signature": signature.hex()}))
