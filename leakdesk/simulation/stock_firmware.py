"""The vendor's stock firmware in an emulated mote: its OAP settings, and its answers to requests."""

from dataclasses import dataclass, replace

from leakdesk.protocols import oap

_VERSION = (1, 4, 1, 8)
_FACTORY_ANALOG_RATE_MS = 10_000
_TEMPERATURE_RATE_MS = 30_000
_TEMPERATURE_CENTI_C = 2100
_NOT_FOUND = 1


@dataclass
class StockFirmware:
    """One mote's firmware. Only analog input 0 has a sensor on it."""

    rate_ms: int  # of that input
    is_input_on: bool = True
    sends_temperature: bool = False
    resets: int = 1
    led_switchings: int = 0
    _temperature_due_s: float = 0.0

    def restore_factory_settings(self) -> None:
        self.rate_ms, self.is_input_on, self.sends_temperature = _FACTORY_ANALOG_RATE_MS, False, True

    def temperature_report(self, time_s: float, manager_s: float) -> bytes | None:
        if not self.sends_temperature or time_s < self._temperature_due_s:
            return None
        self._temperature_due_s = time_s + _TEMPERATURE_RATE_MS / 1000
        values = (_TEMPERATURE_CENTI_C,)
        return oap.encode_oap(
            oap.OapSamples((oap.TEMPERATURE,), int(manager_s), 0, _TEMPERATURE_RATE_MS, values)
        )

    def answer(self, request: oap.OapMessage) -> oap.OapMessage:
        values = request.values
        if request.address == oap.LED_ADDRESS:
            self.led_switchings += 1
        elif (request.command, request.address) == (oap.GET, oap.INFO_ADDRESS):
            values = oap.MoteInfo(_VERSION, self.resets).to_values()
        elif request.address == (oap.ANALOG, 0):
            if request.command == oap.PUT:
                self.is_input_on = any(values.get(oap.ENABLE_TAG, [self.is_input_on]))
                self.rate_ms = int.from_bytes(values.get(oap.RATE_TAG, b"")) or self.rate_ms
            else:
                values = oap.InputSetting(self.is_input_on, self.rate_ms).to_values()
        else:
            return replace(request, code=_NOT_FOUND)
        return replace(request, values=values, code=0)
