"""An OpenADR 3 client (VEN) that polls its server (VTN) for prices and power caps."""
