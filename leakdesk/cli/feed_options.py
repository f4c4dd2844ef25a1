"""The options of `record` that start the plant feed."""

import argparse
from pathlib import Path

from leakdesk.feed.broker import KEY_PASSWORD_VARIABLE, Broker, FeedOptions
from leakdesk.model.errors import InputError


def add_feed_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the plant feed")
    group.add_argument("--mqtt", metavar="URL", help="publish to mqtt[s]://[USER@]HOST[:PORT][/TOPIC]")
    group.add_argument("--mqtt-ca", type=Path, metavar="PEM", help="the authority that signed the broker")
    group.add_argument("--mqtt-client-id", metavar="ID", help="the client id that the broker expects")
    group.add_argument("--mqtt-cert", type=Path, metavar="PEM", help="this gateway's client certificate")
    group.add_argument(
        "--mqtt-key",
        type=Path,
        metavar="PEM",
        help=f"its private key, if in a file of its own (password: {KEY_PASSWORD_VARIABLE})",
    )


def chosen_broker(args: argparse.Namespace) -> Broker | None:
    details = (args.mqtt_ca, args.mqtt_client_id, args.mqtt_cert, args.mqtt_key)
    if args.mqtt:
        return Broker.from_options(FeedOptions(args.mqtt, *(str(detail or "") for detail in details)))
    if args.mqtt_client_id or args.mqtt_cert or args.mqtt_key:
        raise InputError("A client id or certificate needs --mqtt, to say which broker it is for.")
    return None
