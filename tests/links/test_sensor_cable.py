import struct
from contextlib import closing

import pytest

from leakdesk.cli.main import main
from leakdesk.links.sensor_cable import SensorCable
from leakdesk.model.errors import InputError
from leakdesk.protocols import dynament
from leakdesk.protocols.layout import MalformedError
from leakdesk.simulation.bench_sensor import BenchSensor
from leakdesk.simulation.endpoints import SocketEndpoint


@pytest.fixture
def sensor():
    with BenchSensor(SocketEndpoint()) as sensor:
        yield sensor


def test_the_full_scale_bit_is_read_only_where_its_place_is_known():
    data = b"\x08\x00MSH-HC  \x00\x1c" + struct.pack("<4f", 2, 0, 0, 0) + bytes(150)
    assert dynament.decode_configuration(data) == dynament.Configuration(True, 2.0)
    assert not dynament.decode_configuration(data[:11] + b"\x0c" + data[12:]).reads_percent_of_full_scale
    with pytest.raises(MalformedError, match="version 1"):
        dynament.decode_configuration(b"\x01" + data[1:])


def test_a_sensor_set_to_per_cent_of_full_scale_is_converted_and_named(sensor, capsys):
    sensor.configuration = dynament.Configuration(True, 2.0)
    assert main(["bench", "--port", sensor.port]) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("0.03 %vol")
    assert "dynament_unit = percent-full-scale" in printed.err
    with closing(SensorCable(sensor.port)) as cable:
        cable.zero()  # 1.5 % of full scale is not 1.5 %vol of gas
        sensor.gas_percent_vol = 1.0
        with pytest.raises(InputError, match="Nothing was changed"):
            cable.span(1.0)
        sensor.warming = True
        assert "warming up" in cable.read_text()
    assert (sensor.offset_percent_vol, sensor.gain) == (0, 0.9)


def test_a_version_7_sensor_is_read_but_given_no_unit(sensor):
    sensor.live_variable, sensor.live_version = dynament.LIVE_DATA_2, 7
    sensor.offset_percent_vol = 182
    with closing(SensorCable(sensor.port)) as cable:
        assert cable.read_text().startswith("182 in an unknown unit")
        assert "dynament_v7_unit" in cable.unit_note
        with pytest.raises(InputError, match="unit is not known"):
            cable.zero()


def test_an_assumed_unit_is_stated(sensor):
    with closing(SensorCable(sensor.port)) as cable:
        assert cable.unit_note == ""
    sensor.configuration = None
    with closing(SensorCable(sensor.port)) as cable:
        assert "%vol is assumed" in cable.unit_note
