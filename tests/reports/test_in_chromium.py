"""Reports as a person uses them, in a headless browser."""

import shutil
from pathlib import Path

import pytest

import tertium
from tertium import Fact, String

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

PAYMENTS = sorted((Path(__file__).parents[2] / "examples" / "payments").glob("*.swsl"))
MARKUP = "</script><!--<img src=x onerror=\"document.title='ran'\">&amp;"


@pytest.fixture(scope="module")
def browser():
    if (path := shutil.which("chromium")) is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a report. It must log no error, and ask for nothing but itself."""
    page, faults = browser.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: request.url.endswith("/r.html") or faults.append(request))

    def visit(report=None):
        if report is not None:
            report.save(tmp_path / "r.html")
        page.goto((tmp_path / "r.html").as_uri())
        return page

    yield visit
    page.close()
    assert faults == []


def tab(page, name):
    page.get_by_role("tab", name=name).click()
    return page.locator(f"#{name.lower()}")


def ran(text, format="swsl", *facts, **options):
    session = tertium.loads(text, format, **options).session(start=False)
    session.record()
    session.start()
    session.add(facts)
    session.run()
    return session


def test_conclusions_proofs_and_the_graph(cli, visit, tmp_path):
    done = cli("run", *PAYMENTS, "--html", tmp_path / "r.html")
    assert done.stdout == cli("run", *PAYMENTS).stdout
    page = visit()
    page.get_by_role("searchbox").fill("HOLD(")
    expect(page.locator(".row .tag")).to_have_text(["undefined", "true", "true"])
    page.get_by_label("undefined").uncheck()
    page.locator(".row > summary", has_text="hold(p2)").click()
    expect(page.locator(".source").first).to_contain_text("policy.swsl:24 with ?Payment = p2")
    expect(page.locator(".source").first).to_contain_text("naf release(?Payment).")
    page.locator("summary", has_text="rule release fails at").click()
    expect(page.locator("summary", has_text="blocked(harbourFreight) is true")).to_be_visible()
    expect(tab(page, "Dependencies").locator(".cycle")).to_have_text(
        "A cycle through negation: suspended"
    )
    page.locator("img").evaluate("image => image.decode()")


def test_explain_opens_at_its_goal(cli, visit, tmp_path):
    done = cli("explain", *PAYMENTS, "--goal", "release(p2)", "--html", tmp_path / "r.html")
    assert done.stdout.startswith("release(p2) is false")
    page = visit()
    expect(page.locator("#explanation")).to_contain_text("fails at naf blocked(harbourFreight)")
    expect(tab(page, "Timeline")).to_contain_text("round 1 of")


def test_conflicts_and_how_they_were_settled(visit):
    text = """{low} ok(?X) :- a(?X). {high} neg ok(?X) :- b(?X). {other} neg ok(?X) :- c(?X).
        overrides(high, low). a(1). b(1). a(2). c(2). a(3)."""
    rows = tab(visit(ran(text).report()), "Conflicts").locator(".row > summary")
    expect(rows).to_have_count(3)
    expect(rows.nth(0)).to_contain_text("ok(1) is false: rule low is overridden by rule high")
    expect(rows.locator(".tag")).to_have_text(["settled by priority", *["neither wins"] * 2])


def test_the_timeline_and_the_profile_of_a_production_run(visit):
    text = """(deffacts start (n 3))
        (defrule down ?f <- (n ?n&~0) => (retract ?f) (assert (n (- ?n 1))))
        (defrule first (declare (salience 5)) (n 3) =>)"""
    page = visit(ran(text, "clips").report())
    expect(tab(page, "Conflicts").locator("tbody tr")).to_contain_text(["salience 5 over 0"])
    events = tab(page, "Timeline").locator("tbody tr")
    expect(events.locator("td:nth-child(3)")).to_have_text(["first", "down", "down", "down"])
    expect(events.last).to_contain_text("if(n 1)\N{MINUS SIGN}(n 1)+(n 0)")
    profile = tab(page, "Profile")
    profile.get_by_role("button", name="firings").click()
    expect(profile.locator("tbody td:nth-child(2)")).to_have_text(["3", "1"])


def test_text_stays_text(visit):
    quoted = MARKUP.replace('"', '\\"')
    text = f'(defrule r (a ?x) => (assert (b ?x "{quoted}")))'
    facts = Fact("a", String(MARKUP + "\udcff")), Fact(MARKUP, 1)
    page = visit(ran(text, "clips", *facts, name=MARKUP[2:]).report())
    page.locator(".row > summary").first.click()
    expect(page.locator(".source pre").first).to_have_text(text)
    for name in ("Conflicts", "Timeline", "Profile"):
        tab(page, name)
    assert page.locator("img").count() == 0
    tab(page, "Dependencies").locator("img").evaluate("image => image.decode()")
    assert page.title() == f"{MARKUP[2:]} · Tertium"


def test_a_hundred_thousand_conclusions(visit, monkeypatch):
    monkeypatch.setattr("tertium.reporting.contents.MOST_PROOFS", 50)
    text = "pair(?X,?Y) :- n(?X) and n(?Y)." + "".join(f" n({n})." for n in range(317))
    page = visit(ran(text).report())
    expect(page.locator(".tally")).to_have_text("100,806 of 100,806")
    assert page.locator("*").count() < 2000
    page.get_by_role("button", name="Show more").click()
    expect(page.locator(".row")).to_have_count(400)
    page.get_by_role("searchbox").fill("(150,31")
    expect(page.locator(".row")).to_have_count(8)
    page.locator(".row > summary").last.click()
    expect(page.locator(".row").last).to_contain_text("no room for this proof")


def test_a_report_in_a_notebook(visit, tmp_path):
    report = ran("p. q :- p.").report()
    (tmp_path / "r.html").write_text("<!doctype html><meta charset=utf-8>" + report._repr_html_())
    expect(visit().frame_locator("iframe").locator(".row")).to_have_count(2)
