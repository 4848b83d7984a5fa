import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from lxml import etree
from ruleml_markup import atom, conclusions, rule, tag

import tertium
from tertium.translators.ruleml import services

RULES = atom("order", "7", "a&amp;b") + rule(atom("ship", "?n", "?to"), atom("order", "?n", "?to"))
JAVA = tag("_aproc", tag("jproc", tag("clas", "shop.Depot"), tag("meth", "ask")))
FAULT = (
    b'<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><Fault>'
    b'<faultstring xmlns="">closed</faultstring></Fault></Body></Envelope>'
)


def about(relation):
    return tag("_opr", tag("rel", relation))


def test_a_python_function_stands_for_a_sensor():
    modes = tag("_modli", '<bmode val="bound"/><bmode/>')
    asks = rule(atom("from", "?n", "?d"), atom("order", "?n", "?to"), atom("depot", "?n", "?d"))
    text = tag("rulebase", RULES, asks, tag("sens", about("depot"), JAVA, modes))
    functions = {"shop.Depot.ask": lambda n: [n + 1, n + 2]}
    for version in (text, tertium.loads(text, "ruleml").dumps("ruleml0.8")):
        found = conclusions(version, query="from(?N,?D)", functions=functions)
        assert found == ["from(7,8).", "from(7,9)."]


def test_a_sensor_without_modes_is_a_test():
    asks = rule(atom("safe", "?n"), atom("order", "?n", "?to"), tag("Naf", atom("bad", "?n")))
    text = tag("rulebase", RULES, atom("order", "8", "c"), asks, tag("sens", about("bad"), JAVA))
    assert conclusions(text, query="safe(?N)", functions={"ask": lambda n: n == 7}) == ["safe(8)."]


def test_an_effector_hears_each_true_conclusion_once():
    doubtful = rule(atom("ship", "0", "x"), tag("Naf", atom("ship", "0", "x")))
    text = tag("rulebase", RULES, doubtful, tag("effe", about("ship"), JAVA))
    heard = []
    session = tertium.loads(text, "ruleml", functions={"ask": lambda *a: heard.append(a)}).session()
    session.run()
    session.run()
    assert heard == [(7, "a&b")]


def test_a_missing_procedure_is_named(cli, write):
    result = cli("run", write("a.ruleml", tag("rulebase", RULES, tag("effe", about("ship"), JAVA))))
    assert result.returncode != 0
    assert "no function stands for the procedure shop.Depot.ask" in result.stderr


@pytest.fixture
def service():
    """A rule base whose effector is at the given path of a server here, and what that received."""
    received, released = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.rfile.read(int(self.headers["Content-Length"])))
            if self.path == "/slow":
                released.wait(5)
                return
            self.send_response({"/fault": 500, "/moved": 302}.get(self.path, 200))
            self.send_header("Location", "/")
            self.end_headers()
            self.wfile.write(FAULT if self.path == "/fault" else b"")

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

    def rules(path):
        parameters = '<parameter parameterName="id"/><parameter parameterName="to"/>'
        operation = tag("operation", tag("operationName", "send"), tag("parameters", parameters))
        end = f'<endPointAddress href="http://127.0.0.1:{server.server_port}{path}"/>'
        procedure = tag("wsproc", operation, tag("targetNamespace", "urn:shop"), end)
        return tag("rulebase", RULES, tag("effe", about("ship"), tag("_aproc", procedure)))

    yield rules, received
    released.set()
    server.shutdown()
    server.server_close()


def test_a_web_service_needs_permission(service):
    rules, received = service
    with pytest.raises(tertium.Error, match="--allow network"):
        conclusions(rules("/"))
    assert received == []
    conclusions(tertium.loads(rules("/"), "ruleml").dumps("ruleml"), allow=["network"])
    (request,) = received
    sent = etree.fromstring(request).find(".//{urn:shop}send")
    assert [(part.tag, part.text) for part in sent] == [("id", "7"), ("to", "a&b")]


@pytest.mark.parametrize(
    ("path", "message"), [("/fault", "closed"), ("/moved", "status 302"), ("/slow", "timed out")]
)
def test_a_failing_service_is_an_error(service, monkeypatch, path, message):
    if path == "/slow":
        monkeypatch.setattr(services, "TIMEOUT_SECONDS", 0.1)
    with pytest.raises(tertium.ActionError, match=message):
        conclusions(service[0](path), allow=["network"])
