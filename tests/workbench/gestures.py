"""These helpers act on the page as a user does, and find things on it."""

from playwright.sync_api import expect

SOLVING = 120_000
"""This wait for the solver is in milliseconds, and leaves room to compile it."""


def figure(page, key):
    return page.locator(f"[data-figure={key}]:visible")


def piece(page, run_id, place=0):
    return page.locator(f"#runs [data-run='{run_id}'] .handle").nth(place)


def centre(locator):
    """Return a point to press on the element.

    A row that is redrawn while it is measured has no box, so it is measured again.
    """
    box = next(box for _ in range(20) if (box := locator.bounding_box()))
    return box["x"] + box["width"] / 2, box["y"] + box["height"] * 0.7


def hold(page, source):
    x, y = centre(source)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 4, y + 8, steps=2)


def drop_on(page, target):
    page.mouse.move(*centre(target), steps=3)
    page.mouse.up()


def drag(page, source, target):
    hold(page, source)
    drop_on(page, target)


def said(page, words):
    expect(page.locator("#said")).to_contain_text(words, timeout=20_000)


def keys(page, *names):
    for name in names:
        page.keyboard.press(name)


def keys_at_once(page, *names):
    """Send keys that the page itself handles, all before it next paints, which is most of a key's cost."""
    unhandled = page.evaluate(
        """names => names.filter(key => document.activeElement.dispatchEvent(
            new KeyboardEvent("keydown", { key, bubbles: true, cancelable: true })))""",
        names,
    )
    assert unhandled == []


def tab_to(page, selector):
    for _ in range(150):
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {selector}")
