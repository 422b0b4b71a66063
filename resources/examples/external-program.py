"""A stand-in for a simulator, with made-up constants: reads an angle and a backspin, and prints a ball's range."""

import math


def throw_range(angle: float, spin: float) -> float:
    speed, step = 40 - 0.003 * spin**2, 0.002  # spinning the ball costs speed
    x, y, vx, vy = 0.0, 0.0, speed * math.cos(math.radians(angle)), speed * math.sin(math.radians(angle))
    while True:
        drag, lift = 0.006 * math.hypot(vx, vy), 0.004 * spin
        vx, vy = vx - step * (drag * vx + lift * vy), vy - step * (9.81 + drag * vy - lift * vx)
        if y + step * vy < 0:
            return x - y * vx / vy
        x, y = x + step * vx, y + step * vy


print(throw_range(*map(float, input().split())))
