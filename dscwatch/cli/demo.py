"""`dscwatch demo`: the real daemon, on simulated radios."""

from typing import Annotated

import typer

from dscwatch.cli.messages import complain, refuse, say
from dscwatch.cli.options import FormatOption, PrintFormat
from dscwatch.runtime.clock import steady_s

START_UP_S = 2.0  # the story waits for the receiver processes


def demo(
    loop: Annotated[bool, typer.Option("--loop", help="Go on until stopped.")] = False,
    output: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="Also send the made-up calls here. Never to a plotter in use."),
    ] = None,
    web: Annotated[
        str,
        typer.Option(metavar="HOST:PORT|off", help="Where to serve the console; not a real watch's port."),
    ] = "127.0.0.1:8071",
    print_format: FormatOption = PrintFormat.TEXT,
) -> None:
    """Keep watch on simulated radios for under a minute, through a made-up distress."""
    from dscwatch.config.output_urls import refuse_shared_logs
    from dscwatch.config.settings import PositionSettings, Settings
    from dscwatch.config.watch_values import listen
    from dscwatch.daemon.daemon import Daemon
    from dscwatch.publish.printing import make_stdout, make_stdout_with_sentences
    from dscwatch.radio.simulated import Simulation
    from dscwatch.synth import demo_story
    from dscwatch.voice.settings import VoiceSettings

    epoch_s = steady_s() + START_UP_S
    display = (
        make_stdout_with_sentences() if print_format is PrintFormat.TEXT else make_stdout(print_format.value)
    )
    try:
        refuse_shared_logs(output or (), "the demo's are made up")
        position = PositionSettings(fixed=demo_story.OWN_POSITION)
        outputs, voice = tuple(output or ()), VoiceSettings(record=True)
        settings = Settings(demo_story.RADIOS, outputs, web=listen(web), position=position, voice=voice)
        simulation = Simulation(demo_story.air(loop=loop), epoch_s, vhf_ppm=demo_story.VHF_PPM)
        daemon = Daemon(settings, display, simulation, demo_story.ais(epoch_s, loop=loop))
    except ValueError as error:
        refuse(error)
    ending = "Stop it with Ctrl-C." if loop else f"It ends after {START_UP_S + demo_story.LENGTH_S:.0f} s."
    say(f"This is a demonstration: the radios are simulated and every call is made up. {ending}")
    daemon.run(complain, float("inf") if loop else epoch_s + demo_story.LENGTH_S)
