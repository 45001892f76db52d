"""What every other folder uses: checks of arguments, seeds, types, extras and safe writing."""
