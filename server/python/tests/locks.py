"""The spec that the tests of a monitor share."""

from typing import Any

import cspe

LOCKS = """channel lock, unlock : Int
Held(s) = lock?x -> (if member(x, s) then FAIL("locked twice", x) else Held(union(s, {x})))
  [] unlock?x:s -> Held(diff(s, {x}))
Main = Held({})
Once = lock?x -> unlock!x -> SKIP
Broken = lock?x -> unlock!(1 / x) -> Broken
count(n) = if n == 0 then 0 else count(n - 1)
Slow = lock?x -> (count(x) == 0 & Slow)
"""
RULES = """log Rules {
  ${op} == "lock" => lock.${id},
  matches(${message}, "^released (?<id>\\\\d+)") and ${level} == "INFO" => unlock.${id},
  ${logger} == "app.noise" and millis(${time}) > 0 => <>
}
"""


def monitor_of(process: str, text: str = LOCKS, **options: Any) -> cspe.Monitor:
    return cspe.Spec.from_text(text).monitor(process, **options)
