"""A station that joins at once, if it is given the network's password."""


class Wifi:
    def __init__(self, password):
        self._password = password
        self.joined = self.on = False

    def active(self, on=None):
        self.on = self.on if on is None else on
        return self.on

    def config(self, **settings):
        pass

    def disconnect(self):
        self.joined = False

    def connect(self, network, password):
        if not self.on:
            raise OSError(1)
        self.joined = password == self._password

    def isconnected(self):
        return self.joined

    def ifconfig(self):
        return ("127.0.0.1",) * 4
