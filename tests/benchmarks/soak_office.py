"""The far side of the soak's network: a real broker, a subscriber, and a caretaker's phone."""

import gzip
import http.client
import json
from collections import Counter

from paho.mqtt import client as mqtt

from host_tools.device.logs import visit_file
from tests.support import network
from tests.support.unix_board import wait_for


class Office:
    """It obeys the datagrams that tests/board/soak_links.py sends to `port`."""

    def __init__(self, folder, page_port):
        self._folder, self._page_port = folder, page_port
        self.broker, self.count, self.errors = network.Broker(folder), Counter(), []
        self._records = {}  # a hash of each, by its stream and number
        self.port = network.UdpServer(self._obey).port

    def __enter__(self):
        self.broker.start()
        self._subscribe()
        return self

    def __exit__(self, *error):
        self.broker.stall(False)
        if self._client:
            self._unsubscribe()
        self.broker.kill()

    def lacks(self, ends):
        """Return how many records never came, of those below each stream's end."""
        return sum((name, seq) not in self._records for name in ends for seq in range(ends[name]))

    def _obey(self, order):
        try:
            if order == b"visit":
                self._visit()
            elif order == b"return":
                self.broker.kill()
                self.__enter__()
            else:
                self.count["outages"] += 1
                self._unsubscribe()
                self.broker.kill() if order == b"die" else self.broker.stall()
        except Exception as error:  # the board must get its answer, or it would wait for ever
            self.errors.append(f"{order.decode()}: {error!r}")
        return b"."

    def _subscribe(self):
        self._client = client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        client.on_message = lambda _, __, message: self._take(message)
        client.connect("127.0.0.1", self.broker.port)
        client.subscribe([("pvpump/+/log/+", 0), ("pvpump/+/online", 0), ("echo", 0)])
        client.loop_start()
        self._catch_up()

    def _unsubscribe(self):
        self._catch_up()
        self._client.disconnect()
        self._client.loop_stop()
        self._client = None

    def _catch_up(self):
        self._echoed = False
        self._client.publish("echo")
        wait_for(lambda: self._echoed)

    def _take(self, message):
        last = message.topic.rpartition("/")[2]
        if last == "echo":
            self._echoed = True
        elif last == "online":
            self.count["connections"] += message.payload == b"online"
        else:
            key, content = (last, json.loads(message.payload)["seq"]), hash(message.payload)
            self.count["records_changed"] += self._records.setdefault(key, content) != content

    def _ask(self, path, body=None, most=None):
        phone = http.client.HTTPConnection("127.0.0.1", self._page_port, timeout=60)
        try:
            phone.request("POST" if body else "GET", path, body, {"X-Pvpump": "1"})
            with phone.getresponse() as answer:
                assert answer.status == 200, (path, answer.status)
                return answer.read(most)
        finally:
            phone.close()

    def _visit(self):
        """Open the page, leave a note, and fetch the log: first in part, and then whole."""
        self.count["visits"] += 1
        text = f"visit {self.count['visits']}"
        assert b"</script>" in gzip.decompress(self._ask("/"))
        assert json.loads(self._ask("/status"))["interval"] is not None
        self._ask("/note", json.dumps({"kind": "note", "text": text}).encode())
        self._ask("/visit", most=1000)
        path = self._folder / "visit.txt"
        path.write_bytes(self._ask("/visit"))
        assert text in str(visit_file.read(path).streams["events"])
