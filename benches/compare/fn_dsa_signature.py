"""Time a whole FN-DSA-512 signature, which is made in constant time. Prints seconds."""

import time

import py_fn_dsa

COUNT = 500


def main() -> None:
    _, secret = py_fn_dsa.keygen(9)
    began = time.perf_counter()
    for _ in range(COUNT):
        py_fn_dsa.sign(secret, b"message")
    print((time.perf_counter() - began) / COUNT)


if __name__ == "__main__":
    main()
