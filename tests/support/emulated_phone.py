"""A phone on an emulated Pico W's access point: as much of ARP and TCP as one download needs."""

from rp2040py.external.cyw43 import net
from rp2040py.external.cyw43.bus import CYW43_EV_LINK

_MAC, _OURS, _BOARD = b"\x02\0\0\0\0\x09", bytes((192, 168, 4, 16)), bytes((192, 168, 4, 1))
_AP = 1  # the chip's interface


class Phone:
    """It takes the place of the radio's bridge, so nothing leaves the emulator."""

    def __init__(self, bus):
        self._bus, self._port = bus, 40_000
        self.in_range, self.received = True, bytearray()
        bus.nat_bridge = self

    def join(self):
        event = self._bus._build_async_event(CYW43_EV_LINK, 0, interface=_AP, flags=1)
        self._bus.queue_rx_packet(event)

    def get(self, path):
        self._request = f"GET {path} HTTP/1.1\r\nHost: 192.168.4.1\r\n\r\n".encode()
        self._port, self._seq, self._ack, self.received = self._port + 1, 1, 0, bytearray()
        self._send(net.TCP_SYN)

    def is_done(self):
        return self.received.endswith(b"\r\n0\r\n\r\n")

    def body(self):
        rest, whole = bytes(self.received).partition(b"\r\n\r\n")[2], b""
        while size := int(rest[: (end := rest.index(b"\r\n"))], 16):
            whole, rest = whole + rest[end + 2 : end + 2 + size], rest[end + size + 4 :]
        return whole

    def reset(self):
        pass

    def handle_outbound_ethernet_frame(self, frame):
        found = net.parse_ethernet(frame)
        if found.ethertype == net.ETHERTYPE_ARP and net.parse_arp(found.payload).target_ip == _OURS:
            reply = net.pack_arp(net.ARP_OP_REPLY, _MAC, _OURS, found.src_mac, _BOARD)
            self._frame(net.ETHERTYPE_ARP, reply)
        elif found.ethertype == net.ETHERTYPE_IPV4 and self.in_range:
            packet = net.parse_ipv4(found.payload)
            if packet.proto == net.IP_PROTO_TCP:
                self._take(net.parse_tcp(packet.payload))

    def _take(self, segment):
        if segment.dst_port != self._port:
            return
        if segment.flags & net.TCP_SYN:
            self._ack = segment.seq + 1
            self._send(net.TCP_ACK, self._request)
        elif segment.seq == self._ack and (segment.payload or segment.flags & net.TCP_FIN):
            self.received += segment.payload
            self._ack += len(segment.payload) + bool(segment.flags & net.TCP_FIN)
            hang_up = segment.payload and self.is_done()
            self._send(net.TCP_ACK | (net.TCP_FIN if hang_up else 0))

    def _send(self, flags, payload=b""):
        ends = (_OURS, _BOARD, self._port, 80, self._seq, self._ack)
        segment = net.pack_tcp(
            *ends, flags, 65535, payload, mss=1460 if flags & net.TCP_SYN else None
        )
        self._seq += len(payload) + bool(flags & (net.TCP_SYN | net.TCP_FIN))
        self._frame(net.ETHERTYPE_IPV4, net.pack_ipv4(_OURS, _BOARD, net.IP_PROTO_TCP, segment))

    def _frame(self, kind, payload):
        frame = net.pack_ethernet(b"\x00\x10\x18\x00\x00\x02", _MAC, kind, payload)
        # rp2040py grants a credit to send with every frame that it passes on. After 256, its count
        # meets the driver's own, and the driver waits for ever.
        self._bus._bus_data_credit -= 1
        self._bus.queue_rx_ethernet_frame(frame, interface=_AP)
