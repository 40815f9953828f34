"""Elliptic curves y² + xy = x³ + ax² + b over GF(2^m), in plain Python.

Its timing depends on its input, so it is for public values only.
"""

from dataclasses import dataclass

Point = tuple[int, int]


@dataclass(frozen=True)
class Field:
    """Polynomials over GF(2) as integers, modulo x^m + x^k (for each exponent k) + 1."""

    m: int
    exponents: tuple[int, ...]

    @property
    def modulus(self) -> int:
        return sum(1 << power for power in (self.m, *self.exponents, 0))

    def reduce(self, value: int) -> int:
        while high := value >> self.m:
            value ^= high << self.m ^ high
            for exponent in self.exponents:
                value ^= high << exponent
        return value

    def multiply(self, a: int, b: int) -> int:
        multiples = [0, a]
        for shifted in (a << 1, a << 2, a << 3):
            multiples += [shifted ^ multiple for multiple in multiples]
        product = 0
        for byte in b.to_bytes(self.m // 8 + 1):
            product = product << 8 ^ multiples[byte >> 4] << 4 ^ multiples[byte & 15]
        return self.reduce(product)

    def square(self, value: int) -> int:
        # Squaring puts a zero between every two bits, as reading binary digits in base 4 does.
        return self.reduce(int(f"{value:b}", 4))

    def divide(self, dividend: int, divisor: int) -> int:
        if not divisor:
            raise ZeroDivisionError
        u, v, inverse, other = divisor, self.modulus, 1, 0
        while u != 1:
            shift = u.bit_length() - v.bit_length()
            if shift < 0:
                u, v, inverse, other, shift = v, u, other, inverse, -shift
            u, inverse = u ^ v << shift, inverse ^ other << shift
        return self.multiply(dividend, inverse)

    def trace(self, value: int) -> int:
        total = value
        for _ in range(self.m - 1):
            total = self.square(total) ^ value
        return total

    def solve_quadratic(self, value: int) -> int | None:
        """A root of z² + z = value, by the half-trace."""
        z = value
        for _ in range(self.m // 2):
            z = self.square(self.square(z)) ^ value
        return z if self.square(z) ^ z == value else None


@dataclass(frozen=True, kw_only=True)
class Curve:
    """A curve with its base point. None stands for the point at infinity."""

    oid: str
    field: Field
    a: int
    b: int
    order: int
    cofactor: int
    base: Point

    def compress(self, point: Point) -> int:
        """As DSTU 4145 does it, which is not SEC 1: the trace of y/x replaces x's lowest bit."""
        x, y = point
        return x & ~1 | self.field.trace(self.field.divide(y, x))

    def expand(self, compressed: int) -> Point | None:
        field, x = self.field, compressed & ~1
        if x >> field.m:
            return None
        x |= field.trace(x) ^ self.a
        z = field.solve_quadratic(x ^ self.a ^ field.divide(self.b, field.square(x))) if x else None
        if z is None:
            return None
        return x, field.multiply(x, z ^ field.trace(z) ^ compressed & 1)

    def add(self, p: Point | None, q: Point | None) -> Point | None:
        if p is None or q is None:
            return p or q
        (x1, y1), (x2, y2), field = p, q, self.field
        if x1 == x2:
            return self.times(2, p) if y1 == y2 else None
        slope = field.divide(y1 ^ y2, x1 ^ x2)
        x = field.square(slope) ^ slope ^ x1 ^ x2 ^ self.a
        return x, field.multiply(slope, x1 ^ x) ^ x ^ y1

    def times(self, scalar: int, point: Point) -> Point | None:
        """The Montgomery ladder of López and Dahab, on x = X/Z of two neighbouring multiples."""
        multiply, square, x = self.field.multiply, self.field.square, point[0]
        rungs = [(1, 0), (x, 1)]
        for bit in map(int, f"{scalar:b}"):
            (x1, z1), (x2, z2) = rungs[bit], rungs[1 - bit]
            left, right, xx, zz = multiply(x1, z2), multiply(x2, z1), square(x1), square(z1)
            z = square(left ^ right)
            rungs[1 - bit] = multiply(x, z) ^ multiply(left, right), z
            rungs[bit] = square(xx) ^ multiply(self.b, square(zz)), multiply(xx, zz)
        return self._recover(point, *rungs)

    def _recover(self, point: Point, rung: Point, next_rung: Point) -> Point | None:
        (x, y), field = point, self.field
        if not rung[1]:
            return None
        if not next_rung[1]:
            return x, x ^ y
        x1, x2 = field.divide(*rung), field.divide(*next_rung)
        factor = field.multiply(x1 ^ x, x2 ^ x) ^ field.square(x) ^ y
        return x1, field.divide(field.multiply(x1 ^ x, factor), x) ^ y
